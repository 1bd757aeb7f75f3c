#include "daemon/json_forms.hpp"

#include "protocol/node.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace gcs::daemon {
namespace {

using namespace protocol;

std::string_view name_of(GroupState state) {
    constexpr std::array names{"member", "joining", "invited", "left", "removed"};
    return names.at(static_cast<std::size_t>(state));
}

std::string_view name_of(Flag flag) {
    constexpr std::array names{"joined", "up", "down", "left"};
    return names.at(static_cast<std::size_t>(flag));
}

std::string_view name_of(Obstacle obstacle) {
    constexpr std::array names{"no_majority", "disconnected", "excluded", "restored"};
    return names.at(static_cast<std::size_t>(obstacle));
}

Json link_json(Link link, const std::optional<Endpoint>& endpoint) {
    constexpr std::array names{"none", "sms", "ip"};
    Json json{{"link", names.at(static_cast<std::size_t>(link))}};
    if (endpoint) {
        json["endpoint"] = endpoint->text();
    }
    return json;
}

Json newcomer_json(const Profile& profile, const Node& node) {
    Json json = json_of(profile);
    json["key"] = profile.key.text();
    json["verified"] = node.peer(profile.id()).verified;
    return json;
}

Json member_json(const Member& member, const std::optional<Labels>& labels) {
    Json json = json_of(member.node);
    if (member.phone) {
        json = {{"id", member.id.text()},
                {"name", member.name()},
                {"address", member.address_text()},
                {"phone", true},
                {"encrypted", false},
                {"verified", false},
                {"via", json}};
    } else if (member.id != own_member(member.node.id()) || member.name() != member.node.name) {
        json.update({{"id", member.id.text()}, {"name", member.name()}, {"node", json}});
    }
    if (const std::string label = labels ? labels->of(member) : member.name();
        label != member.name()) {
        json["label"] = label;
    }
    return json;
}

Json channel_json(const PeerInfo& peer, bool is_self) {
    Json json{{"encrypted", true}, {"verified", peer.verified}};
    if (!is_self) {
        json.update(link_json(peer.link, peer.endpoint));
    }
    if (peer.key_changed) {
        json["key_changed"] = true;
    }
    return json;
}

Json members_json(const std::vector<MemberInfo>& members, const GroupId& group, const Node& node) {
    const auto labels = node.labels(group);
    Json list = Json::array();
    for (const MemberInfo& member : members) {
        Json json = member_json(member, labels);
        json["status"] = name_of(member.flag);
        if (!member.phone) {
            json.update(channel_json(node.peer(member.node.id()), member.node.key == node.key()));
        }
        if (member.away_for) {
            json["away_for"] =
                format_duration(std::chrono::ceil<std::chrono::seconds>(*member.away_for));
        }
        if (member.gateway) {
            json["gateway"] = *member.gateway;
        }
        if (member.removed) {
            json["removed"] = true;
        }
        list.push_back(std::move(json));
    }
    return list;
}

/// Who watches each node, and when we last heard it. That changes too often for an event.
void add_circle(Json& list, const GroupInfo& group, const Node& node) {
    auto watchers = node.watchers(group.id.value_or(GroupId()));
    for (std::size_t index = 0; index < group.members.size(); ++index) {
        if (const MemberInfo& member = group.members[index]; !member.phone) {
            Json& watched_by = list[index]["watched_by"] = Json::array();
            std::ranges::transform(watchers[member.node.id()], std::back_inserter(watched_by),
                                   &NodeId::text);
            if (const auto ago = node.peer(member.node.id()).heard_ago) {
                list[index]["heard_ago"] =
                    format_duration(std::chrono::floor<std::chrono::seconds>(*ago));
            }
        }
    }
}

Json list_of(const std::vector<Member>& members,
             const std::optional<Labels>& labels = std::nullopt) {
    Json list = Json::array();
    for (const Member& member : members) {
        list.push_back(member_json(member, labels));
    }
    return list;
}

Json agreement_json(const Agreement& agreement, const GroupId& group, const Node& node) {
    return {{"number", agreement.number},
            {"coordinator", daemon::json_of(agreement.coordinator, group, node)}};
}

Json standing_json(const strict::Report& report, const GroupId& group, const Node& node) {
    Json json = agreement_json(report.agreement, group, node);
    json.update({{"position", report.position},
                 {"member", report.own.text()},
                 {"is_coordinator", report.is_coordinator}});
    if (report.obstacle) {
        json.update({{"state", "blocked"}, {"reason", name_of(*report.obstacle)}});
    }
    if (report.is_leaving) {
        json["leaving"] = true;
    }
    if (report.moving_to) {
        json["moving_to"] = report.moving_to->text();
    }
    return json;
}

Json view_json(const nearby::ViewId& view) {
    return {{"view", view.number}, {"view_id", view.tag.text()}};
}

Json neighbour_json(const nearby::Neighbour& neighbour) {
    Json json{{"nearby", neighbour.is_in_view}};
    if (const auto& offset = neighbour.offset) {
        json.update({{"distance", in_tenths(offset->distance)},
                     {"bearing", std::fmod(in_tenths(offset->bearing), 360)},
                     {"margin", in_tenths(offset->margin)},
                     {"position_age", format_duration(offset->age)}});
    }
    if (neighbour.has_other_rules) {
        json["other_rules"] = true;
    }
    return json;
}

void add_outlook(Json& json, const GroupInfo& group, const nearby::Outlook& outlook) {
    Json& own = json["nearby"] = view_json(outlook.view);
    own.update({{"safe_distance", in_tenths(outlook.rules.safe_distance())},
                {"merge_distance", in_tenths(outlook.rules.merge_distance())},
                {"has_fix", outlook.leeway.has_value()}});
    if (outlook.leeway) {
        own["leeway"] = in_tenths(*outlook.leeway);
    }
    for (std::size_t index = 0; index < group.members.size(); ++index) {
        const MemberId& member = group.members[index].id;
        if (const auto found = outlook.nodes.find(member); found != outlook.nodes.end()) {
            json["members"][index].update(neighbour_json(found->second));
        }
        if (short_id(member) == outlook.leader) {
            own["leader"] = member.text();
        }
    }
}

Json with_content(Json fields, const Content& content) {
    if (content.kind == Content::Kind::text) {
        fields["text"] = to_string(content.bytes);
    } else {
        fields["data"] = to_base64(content.bytes);
    }
    return fields;
}

Json message_json(const MessageEvent& event, const Node& node) {
    Json fields = with_content(
        {{"id", event.id.text()}, {"from", daemon::json_of(event.from, event.group.id, node)}},
        event.content);
    if (event.relayed_by) {
        fields["relayed_by"] =
            daemon::json_of(own_member_of(*event.relayed_by), event.group.id, node);
    }
    if (event.is_direct) {
        fields["direct"] = true;
    }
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
        return group_event("view", event.group, std::move(fields));
    }

    NewEvent operator()(const NearbyEvent& event) const {
        constexpr std::array causes{"start", "merge", "split", "failure"};
        const auto labels = node.labels(event.group.id);
        Json fields = view_json(event.view);
        fields.update({{"cause", causes.at(static_cast<std::size_t>(event.cause))},
                       {"members", list_of(event.members, labels)},
                       {"unflushed", list_of(event.unflushed, labels)}});
        return group_event("nearby", event.group, std::move(fields));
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
        if (event.other) {
            fields[event.stage == MoveEvent::Stage::arrived ? "from" : "to"] = event.other->text();
        }
        if (!event.reason.empty()) {
            fields["reason"] = event.reason;
        }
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
        if (event.is_move) {
            fields["move"] = true;
        }
        return group_event("invitation", event.group, std::move(fields));
    }

    NewEvent operator()(const JoinRequestEvent& event) const {
        return group_event("join_request", event.group,
                           {{"from", newcomer_json(event.from, node)}});
    }

    NewEvent operator()(const JoinExpiredEvent& event) const {
        Json fields{{"group", event.group_name}};
        if (event.reason) {
            fields["reason"] = *event.reason;
        }
        return {"join_expired", serialise(fields), GroupLabel{{}, event.group_name}};
    }

    NewEvent operator()(const KeyChangedEvent& event) const {
        return {"key_changed", serialise({{"from", newcomer_json(event.from, node)},
                                          {"previous", json_of(event.previous)}})};
    }

    NewEvent operator()(const DeliveryEvent& event) const {
        const Member recipient = node.member_at(event.group, event.to);
        return group_event("delivery", node.label(event.group),
                           {{"id", event.id.text()},
                            {"to", recipient.address_text()},
                            {"member", json_of(recipient, event.group, node)},
                            {"state", daemon::name_of(event.state)}},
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
};

} // namespace

std::string_view name_of(Delivery state) {
    constexpr std::array names{"sent", "delivered", "confirmed", "failed", "unknown"};
    return names.at(static_cast<std::size_t>(state) - static_cast<std::size_t>(Delivery::sent));
}

std::string_view name_of(Mode mode) {
    return mode_names.at(static_cast<std::size_t>(mode));
}

double in_tenths(double value) {
    return std::round(value * 10) / 10;
}

std::string serialise(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json json_of(const Profile& profile) {
    Json json{
        {"id", profile.id().text()}, {"name", profile.name}, {"address", profile.address_text()}};
    for (const PhoneNumber spare : profile.spares.value_or(std::vector<PhoneNumber>())) {
        json["other_addresses"].push_back(spare.text());
    }
    return json;
}

Json json_of(const GroupInfo& group, const Node& node) {
    Json json{{"group", group.name},
              {"id", group.id ? Json(group.id->text()) : Json()},
              {"mode", group.role ? Json(name_of(mode_of(*group.role))) : Json()},
              {"state", name_of(group.state)},
              {"members", members_json(group.members, group.id.value_or(GroupId()), node)},
              {"dropped", list_of(group.dropped)},
              {"invited", Json::array()},
              {"requests", Json::array()}};
    if (!group.attachment) {
        add_circle(json["members"], group, node);
    }
    for (const PhoneNumber number : group.invited) {
        json["invited"].push_back(number.text());
    }
    for (const Profile& profile : group.requests) {
        json["requests"].push_back(newcomer_json(profile, node));
    }
    if (group.heartbeat) {
        json["heartbeat"] = format_duration(*group.heartbeat);
        json["wait"] = format_duration(group.wait);
    }
    if (group.inviter) {
        json["from"] = newcomer_json(*group.inviter, node);
    }
    if (group.role == Role::target_of_a_move) {
        json["move"] = true;
    }
    if (group.strict) {
        json.update(standing_json(*group.strict, group.id.value(), node));
    }
    if (const auto& attachment = group.attachment) {
        json["gateway"] = {{"name", attachment->gateway}, {"answered", !attachment->is_moving}};
        json["moves"] = attachment->follows_moves;
    }
    if (const auto outlook = group.id ? node.outlook(*group.id) : std::nullopt) {
        add_outlook(json, group, *outlook);
    }
    return json;
}

Json json_of(const Member& member, const GroupId& group, const Node& node) {
    return member_json(member, node.labels(group));
}

Json json_of(const PeerInfo& peer, const Node& node) {
    Json json = json_of(peer.profile);
    json["key"] = peer.profile.key.text();
    json["safety_code"] = safety_code(node.key(), peer.profile.key);
    json["verified"] = peer.verified;
    json["key_changed"] = peer.key_changed;
    json["awaits_trust"] = peer.awaits_trust;
    json.update(link_json(peer.link, peer.endpoint));
    return json;
}

NewEvent event_of(const Event& event, const Node& node) {
    return std::visit(EventWriter{node}, event);
}

const std::vector<std::string_view>& event_types() {
    static const std::vector<std::string_view> types{
        "message",     "gap",     "view",     "invitation", "join_request", "join_expired",
        "key_changed", "sms",     "delivery", "connection", "dropped",      "modem",
        "budget",      "link",    "blocked",  "move",       "carried",      "nearby",
        "moved",       "gateway", "switch",   "request",    "reply",        "diffusion",
        "overflow",    "cluster"};
    return types;
}

} // namespace gcs::daemon
