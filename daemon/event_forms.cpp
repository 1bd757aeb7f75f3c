// How the core's events look in the API.

#include "daemon/form_parts.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

using namespace protocol;

Json with_content(Json fields, const Content& content) {
    if (content.kind == Content::Kind::text) {
        fields["text"] = to_string(content.bytes);
    } else {
        fields["data"] = to_base64(content.bytes);
    }
    return fields;
}

Json message_json(const MessageEvent& event, const Node& node) {
    const auto labels = node.reports.labels(event.group.id);
    Json fields = with_content({{"id", event.id.text()}, {"from", member_json(event.from, labels)}},
                               event.content);
    if (event.relayed_by) {
        fields["relayed_by"] = member_json(own_member_of(*event.relayed_by), labels);
    }
    fields["private"] = event.is_private();
    if (event.is_private()) {
        fields["to"] = list_of(event.to, labels);
    }
    set_if_any(fields, "direct", event.is_direct);
    if (event.rank) {
        fields.update({{"view", event.rank->view}, {"position", event.rank->position}});
    }
    if (event.nearby_view) {
        fields.update(view_json(*event.nearby_view));
    }
    return fields;
}

NewEvent group_event(std::string type, const GroupLabel& group, Json fields,
                     std::optional<std::string> message_id = std::nullopt) {
    fields["group"] = group.name;
    fields["group_id"] = group.id.text();
    return {std::move(type), serialise(fields), group, std::move(message_id)};
}

/// An event with a list of members, which is stored apart since it is mostly as in the last event.
NewEvent roster_event(std::string type, const GroupLabel& group, Json fields) {
    std::vector<ListedMember> members;
    std::map<std::string, int> times_listed;
    for (const Json& member : fields.at("members")) {
        const std::string id = member.at("id");
        members.push_back({id + std::string(static_cast<std::size_t>(times_listed[id]++), '+'),
                           serialise(member)});
    }
    if (!members.empty()) {
        fields["members"] = nullptr;
    }
    NewEvent event = group_event(std::move(type), group, std::move(fields));
    event.members = std::move(members);
    return event;
}

/// Why a message has not reached a node. Empty unless it has failed.
std::string reason_for(const DeliveryEvent& event, const Withdrawals& withdrawals) {
    if (event.state != Delivery::failed) {
        return "";
    }
    const auto withdrawal = withdrawals.find(event.id);
    if (withdrawal != withdrawals.end()) {
        return withdrawal->second;
    }
    return event.reason.empty() ? "this node has stopped sending it to that member" : event.reason;
}

struct EventWriter {
    NewEvent operator()(const MessageEvent& event) const {
        const bool is_ours = event.from.node.key == node.key();
        return group_event("message", event.group, message_json(event, node),
                           is_ours ? std::optional(event.id.text()) : std::nullopt);
    }

    NewEvent operator()(const CarriedEvent& event) const {
        return group_event("carried", event.message.group, message_json(event.message, node));
    }

    NewEvent operator()(const GapEvent& event) const {
        return group_event(
            "gap", event.group,
            {{"from", json_of(event.from, event.group.id, node)}, {"count", event.count}});
    }

    NewEvent operator()(const ViewEvent& event) const {
        Json fields{{"state", name_of(event.state)},
                    {"members", members_json(event.members, event.group.id, node)},
                    {"dropped", list_of(event.dropped)}};
        if (event.agreement) {
            fields.update(agreement_json(*event.agreement, event.group.id, node));
        }
        return roster_event("view", event.group, std::move(fields));
    }

    NewEvent operator()(const NearbyEvent& event) const {
        constexpr std::array causes{"start", "merge", "split", "failure"};
        const auto labels = node.reports.labels(event.group.id);
        Json fields = view_json(event.view);
        fields.update({{"cause", causes.at(static_cast<std::size_t>(event.cause))},
                       {"members", list_of(event.members, labels)},
                       {"unflushed", list_of(event.unflushed, labels)}});
        return roster_event("nearby", event.group, std::move(fields));
    }

    NewEvent operator()(const BlockedEvent& event) const {
        Json fields{{"blocked", event.obstacle.has_value()}};
        if (event.obstacle) {
            fields["reason"] = name_of(*event.obstacle);
        }
        return group_event("blocked", event.group, std::move(fields));
    }

    NewEvent operator()(const MoveEvent& event) const {
        constexpr std::array stages{"leaving", "done", "failed", "arrived"};
        Json fields{{"state", stages.at(static_cast<std::size_t>(event.stage))}};
        set_if_any(fields, event.stage == MoveEvent::Stage::arrived ? "from" : "to", event.other,
                   &PhoneNumber::text);
        set_if_any(fields, "reason", event.reason);
        if (event.state) {
            fields["data"] = to_base64(*event.state);
        }
        return group_event("move", event.group, std::move(fields));
    }

    NewEvent operator()(const MovedEvent& event) const {
        return group_event("moved", event.group,
                           {{"member", json_of(event.member, event.group.id, node)},
                            {"from", event.from},
                            {"to", event.to}});
    }

    NewEvent operator()(const GatewayEvent& event) const {
        return {"gateway", serialise({{"gateway", json_of(event.gateway)},
                                      {"state", event.is_silent ? "silent" : "up"}})};
    }

    NewEvent operator()(const SwitchEvent& event) const {
        return {"switch", serialise({{"cluster", json_of(event.cluster)},
                                     {"primary", event.server},
                                     {"after_failure", event.follows_failure}})};
    }

    NewEvent operator()(const RequestEvent& event) const {
        const Json fields{{"id", event.id.text()},
                          {"from", json_of(event.from)},
                          {"non_uniform", event.forwarding == Forwarding::non_uniform}};
        return {"request", serialise(with_content(fields, event.content))};
    }

    NewEvent operator()(const ReplyEvent& event) const {
        const Json fields{{"id", event.id.text()}, {"cluster", json_of(event.cluster)}};
        return {"reply", serialise(with_content(fields, event.content))};
    }

    NewEvent operator()(const DiffusionEvent& event) const {
        return {"diffusion",
                serialise(with_content({{"cluster", json_of(event.cluster)}}, event.content))};
    }

    NewEvent operator()(const OverflowEvent& event) const {
        return {"overflow",
                serialise({{"cluster", json_of(event.cluster)}, {"count", event.count}})};
    }

    NewEvent operator()(const ClusterEvent& event) const {
        Json fields{{"serving", !event.obstacle}};
        fields.update(event.obstacle
                          ? Json{{"reason", *event.obstacle}}
                          : Json{{"servers", event.servers}, {"copied", event.was_copied}});
        return {"cluster", serialise(fields)};
    }

    NewEvent operator()(const InvitationEvent& event) const {
        Json fields{{"from", newcomer_json(event.from, node)}};
        set_if_any(fields, "move", event.is_move);
        set_if_any(fields, "heartbeat", event.heartbeat, format_duration);
        return group_event("invitation", event.group, std::move(fields));
    }

    NewEvent operator()(const InvitationFailedEvent& event) const {
        Json fields{{"reason", event.reason}};
        set_if_any(fields, "number", event.number, &PhoneNumber::text);
        set_if_any(fields, "name", event.name);
        return group_event("invitation_failed", event.group, std::move(fields));
    }

    NewEvent operator()(const JoinRequestEvent& event) const {
        return group_event("join_request", event.group,
                           {{"from", newcomer_json(event.from, node)}});
    }

    NewEvent operator()(const JoinExpiredEvent& event) const {
        Json fields{{"group", event.group_name}};
        set_if_any(fields, "reason", event.reason);
        return {"join_expired", serialise(fields), GroupLabel{{}, event.group_name}};
    }

    NewEvent operator()(const KeyChangedEvent& event) const {
        return {"key_changed", serialise({{"from", newcomer_json(event.from, node)},
                                          {"previous", json_of(event.previous)}})};
    }

    NewEvent operator()(const DeliveryEvent& event) const {
        const Member recipient = node.reports.member_at(event.group, event.to);
        Json fields{{"id", event.id.text()},
                    {"to", recipient.address_text()},
                    {"member", json_of(recipient, event.group, node)},
                    {"state", name_of(event.state)}};
        set_if_any(fields, "reason", reason_for(event, withdrawals));
        return group_event("delivery", node.reports.label(event.group), std::move(fields),
                           event.id.text());
    }

    NewEvent operator()(const ConnectionEvent& event) const {
        return {"connection", serialise({{"connected", event.connected}})};
    }

    NewEvent operator()(const LinkEvent& event) const {
        Json fields = link_json(event.link, event.endpoint);
        fields["peer"] = json_of(event.peer);
        return {"link", serialise(fields)};
    }

    NewEvent operator()(const DroppedEvent& event) const {
        return group_event("dropped", event.group, Json::object());
    }

    NewEvent operator()(const UnopenedEvent& event) const {
        return {"sms", to_string(event.origin)};
    }

    const Node& node;
    const Withdrawals& withdrawals;
};

} // namespace

NewEvent event_of(const Event& event, const Node& node, const Withdrawals& withdrawals) {
    return std::visit(EventWriter{node, withdrawals}, event);
}

const std::vector<std::string_view>& event_types() {
    static const std::vector<std::string_view> types{
        "message",     "gap",          "view",
        "invitation",  "join_request", "join_expired",
        "key_changed", "sms",          "delivery",
        "connection",  "dropped",      "modem",
        "budget",      "link",         "blocked",
        "move",        "carried",      "nearby",
        "moved",       "gateway",      "switch",
        "request",     "reply",        "diffusion",
        "overflow",    "cluster",      "invitation_failed"};
    return types;
}

} // namespace gcs::daemon
