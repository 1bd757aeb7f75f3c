#pragma once

// The part of the scenarios' language that is about gateways.

#include "sim/overlay/deployment.hpp"
#include "sim/words.hpp"

namespace gcs::sim {

/// The verbs of a gateway's client, which may follow a node's name.
inline Verbs client_verbs(protocol::Node& node, const std::string& group, Words& words) {
    const auto send_direct = [&node, group, &words] {
        node.messages.send(group,
                           {.content = {protocol::Content::Kind::text, to_bytes(words.rest())},
                            .is_direct = true});
    };
    return {
        {"attach", [&node, group, &words] { node.groups.join_at_gateway(group, words.next()); }},
        {"switch", [&node, &words] { node.groups.change_gateway(words.next()); }},
        {"follow", [&node, group, &words] { node.groups.retrieve(group, words.take<bool>()); }},
        {"retrieve", [&node, group] { node.groups.retrieve(group); }},
        {"direct", send_direct}};
}

/// The findings about gateways that may follow `expect`.
inline Verbs gateway_findings(Site& site, const std::string& group, std::string& finding) {
    const auto places = [&site, group, &finding] {
        if (site.equipment().gateway.serving) {
            const auto relayed = relayed_at(site, group);
            finding = relayed ? describe_places(relayed->members) : "none";
        } else {
            finding = describe_places(site.show(group).value_or(protocol::GroupInfo()).members);
        }
    };
    const auto leader = [&site, group, &finding] {
        finding = relayed_at(site, group)
                      .value_or(protocol::gateway::RelayedGroup())
                      .coordinator.value_or("none");
    };
    return {{"places", places}, {"leader", leader}};
}

} // namespace gcs::sim
