#include "tests/support/moment.hpp"

#include <fmt/format.h>

namespace gcs::test {

using namespace protocol;

Settings Snapshot::settings() const {
    Settings chosen{.name = name, .has_modems = number.has_value(), .gateway = {gateways}};
    if (endpoints) {
        chosen.ip = IpSettings::usual_for(chosen.timers);
        chosen.ip->endpoints = *endpoints;
    }
    if (has_radio) {
        chosen.nearby = {{.range = 150, .max_speed = 10}, Endpoint::usual_port};
    }
    if (spreading) {
        chosen.gateway.serving = {.spreading = *spreading,
                                  .client_prefixes = {"+"},
                                  .open_groups = std::set<std::string>{"*"}};
    }
    return chosen;
}

Revived::Revived(Snapshot snapshot) : state_(std::move(snapshot)) {
    restart();
}

void Revived::restart() {
    node_ = std::make_unique<Node>(state_.settings(), state_.seed, state_.saved, dice_, now());
    if (state_.number) {
        node_->links.set_numbers({{*state_.number}}, now());
    }
}

void Revived::receive(ByteView packet, const std::optional<Endpoint>& source) {
    node_->advance(now());
    source ? node_->links.receive_datagram(packet, *source) : node_->links.receive(packet, {});
    finish_step();
}

void Revived::run_for(Duration span, int most_timers) {
    const Time end = now() + span;
    finish_step();
    for (int fired = 0; fired < most_timers && now() < end; ++fired) {
        state_.now = std::clamp(node_->deadline().value_or(end), now(), end);
        node_->advance(now());
        finish_step();
        if (is_due(node_->deadline(), now())) {
            node_->advance(now());
            if (is_due(node_->deadline(), now())) {
                throw std::logic_error("a timer is due again at once");
            }
        }
    }
}

void Revived::finish_step() {
    constexpr std::size_t endless = 10'000;
    while (auto outgoing = node_->links.next_packet({{119, 228, 343}})) {
        node_->links.settle(outgoing->receipt, Fate::sent);
        node_->links.settle(outgoing->receipt, Fate::delivered);
        sms.push_back(std::move(*outgoing));
        if (sms.size() > endless) {
            throw std::logic_error("the node sends without end");
        }
    }
    node_->links.take_post();
    Effects effects = node_->take_effects();
    for (auto& [table, key, value] : effects.changes) {
        if (value) {
            state_.saved[table][key] = std::move(*value);
        } else {
            state_.saved[table].erase(key);
        }
    }
    std::ranges::move(effects.events, std::back_inserter(events));
    drops += effects.drops;
}

std::string summary_of(const Node& node) {
    std::string summary;
    for (const GroupInfo& group : node.reports.groups()) {
        std::set<std::string> members;
        for (const MemberInfo& member : group.members) {
            members.insert(member.name() + (member.flag == Flag::down ? ":down" : ""));
        }
        summary += fmt::format("{} {} [{}]; ",
                               group.join_kind ? mode_names.at(octet(mode_of(*group.join_kind)))
                                               : "unknown",
                               group.name, fmt::join(members, " "));
    }
    return summary + fmt::format("{} peers; {} records to send", node.reports.peers().size(),
                                 node.links.backlog());
}

} // namespace gcs::test
