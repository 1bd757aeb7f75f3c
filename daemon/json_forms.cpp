#include "daemon/json_forms.hpp"

#include "daemon/form_parts.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace gcs::daemon {

using namespace protocol;

namespace {

std::string_view name_of_flag(Flag flag) {
    constexpr std::array names{"joined", "up", "down", "left"};
    return names.at(static_cast<std::size_t>(flag));
}

Json channel_json(const PeerInfo& peer, bool is_self) {
    Json json{{"encrypted", true}, {"verified", peer.verified}};
    if (!is_self) {
        json.update(link_json(peer.link, peer.endpoint));
    }
    set_if_any(json, "key_changed", peer.key_changed);
    return json;
}

/// Adds who watches each node and when we last heard it, which changes too often for an event.
void add_circle(Json& list, const GroupInfo& group, const Node& node) {
    auto watchers = node.reports.watchers(group.id.value_or(GroupId()));
    for (std::size_t index = 0; index < group.members.size(); ++index) {
        if (const MemberInfo& member = group.members[index]; !member.phone) {
            list[index]["watched_by"] = collect(watchers[member.node.id()], &NodeId::text);
            if (const auto ago = node.reports.peer(member.node.id()).heard_ago) {
                list[index]["heard_ago"] =
                    format_duration(std::chrono::floor<std::chrono::seconds>(*ago));
            }
        }
    }
}

/// Adds the invitations and tickets of this node's that are open.
void add_offers(Json& json, const GroupInfo& group) {
    constexpr std::array states{"pending", "accepted", "failed"};
    const auto in_seconds = [](Duration span) {
        return format_duration(std::chrono::ceil<std::chrono::seconds>(std::max(span, Duration())));
    };
    for (const Invitee& invitee : group.invited) {
        Json invitation{{"number", invitee.number.text()},
                        {"state", states.at(static_cast<std::size_t>(invitee.state))}};
        set_if_any(invitation, "name", invitee.name);
        set_if_any(invitation, "phone", invitee.is_phone);
        json["invitations"].push_back(std::move(invitation));
        if (invitee.state != Invitee::State::failed) {
            json["invited"].push_back(invitee.number.text());
        }
    }
    for (const auto& [id, expires_in] : group.tickets) {
        json["tickets"].push_back({{"id", id.text()}, {"expires_in", in_seconds(expires_in)}});
    }
    set_if_any(json, "founding_ends_in", group.founding_ends_in, in_seconds);
}

Json standing_json(const StrictStanding& report, const GroupId& group, const Node& node) {
    Json json = agreement_json(report.agreement, group, node);
    json.update({{"position", report.position},
                 {"member_id", report.own.text()},
                 {"is_coordinator", report.is_coordinator}});
    if (report.obstacle) {
        json.update({{"state", "blocked"}, {"reason", name_of(*report.obstacle)}});
    }
    set_if_any(json, "leaving", report.is_leaving);
    set_if_any(json, "moving_to", report.moving_to, &PhoneNumber::text);
    return json;
}

Json neighbour_json(const nearby::Neighbour& neighbour) {
    Json json{{"nearby", neighbour.is_in_view}};
    if (const auto& offset = neighbour.offset) {
        json.update({{"distance", in_tenths(offset->distance)},
                     {"bearing", std::fmod(in_tenths(offset->bearing), 360)},
                     {"margin", in_tenths(offset->margin)},
                     {"position_age", format_duration(offset->age)}});
    }
    set_if_any(json, "other_rules", neighbour.has_other_rules);
    return json;
}

void add_overview(Json& json, const GroupInfo& group, const nearby::Overview& overview) {
    Json& own = json["nearby"] = view_json(overview.view);
    own.update({{"safe_distance", in_tenths(overview.rules.safe_distance())},
                {"merge_distance", in_tenths(overview.rules.merge_distance())},
                {"has_fix", overview.leeway.has_value()}});
    set_if_any(own, "leeway", overview.leeway, in_tenths);
    for (std::size_t index = 0; index < group.members.size(); ++index) {
        const MemberId& member = group.members[index].id;
        if (const auto found = overview.nodes.find(member); found != overview.nodes.end()) {
            json["members"][index].update(neighbour_json(found->second));
        }
        if (short_id(member) == overview.leader) {
            own["leader"] = member.text();
        }
    }
}

} // namespace

std::string_view name_of(GroupState state) {
    constexpr std::array names{"member", "joining", "invited", "left", "removed"};
    return names.at(static_cast<std::size_t>(state));
}

std::string_view name_of(Obstacle obstacle) {
    constexpr std::array names{"no_majority", "disconnected", "excluded", "restored"};
    return names.at(static_cast<std::size_t>(obstacle));
}

Json link_json(Link link, const std::optional<Endpoint>& endpoint) {
    constexpr std::array names{"none", "sms", "ip"};
    Json json{{"link", names.at(static_cast<std::size_t>(link))}};
    set_if_any(json, "endpoint", endpoint, &Endpoint::text);
    return json;
}

Json newcomer_json(const Profile& profile, const Node& node) {
    Json json = json_of(profile);
    json["key"] = profile.key.text();
    json["verified"] = node.reports.peer(profile.id()).verified;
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

Json members_json(const std::vector<MemberInfo>& members, const GroupId& group, const Node& node) {
    const auto labels = node.reports.labels(group);
    Json list = Json::array();
    for (const MemberInfo& member : members) {
        Json json = member_json(member, labels);
        json["status"] = name_of_flag(member.flag);
        if (!member.phone) {
            json.update(
                channel_json(node.reports.peer(member.node.id()), member.node.key == node.key()));
        }
        if (member.away_for) {
            json["away_for"] =
                format_duration(std::chrono::ceil<std::chrono::seconds>(*member.away_for));
        }
        if (member.role) {
            json["role"] = name_of(*member.role);
        }
        set_if_any(json, "gateway", member.gateway);
        set_if_any(json, "paused", member.is_paused);
        set_if_any(json, "removed", member.removed);
        list.push_back(std::move(json));
    }
    return list;
}

Json list_of(const std::vector<Member>& members, const std::optional<Labels>& labels) {
    return collect(members, [&](const Member& member) { return member_json(member, labels); });
}

Json agreement_json(const Agreement& agreement, const GroupId& group, const Node& node) {
    return {{"number", agreement.number},
            {"coordinator", json_of(agreement.coordinator, group, node)}};
}

Json view_json(const nearby::ViewId& view) {
    return {{"view", view.number}, {"view_id", view.tag.text()}};
}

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

Json or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

std::string serialise(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json json_of(const Profile& profile) {
    Json json{
        {"id", profile.id().text()}, {"name", profile.name}, {"address", profile.address_text()}};
    for (const PhoneNumber spare : profile.spares.value_or(std::vector<PhoneNumber>())) {
        json["other_numbers"].push_back(spare.text());
    }
    return json;
}

Json json_of(const GroupInfo& group, const Node& node) {
    Json json{{"group", group.name},
              {"id", group.id ? Json(group.id->text()) : Json()},
              {"mode", group.join_kind ? Json(name_of(mode_of(*group.join_kind))) : Json()},
              {"state", name_of(group.state)},
              {"members", members_json(group.members, group.id.value_or(GroupId()), node)},
              {"dropped", list_of(group.dropped)},
              {"invited", Json::array()},
              {"requests", Json::array()}};
    if (!group.attachment) {
        add_circle(json["members"], group, node);
    }
    add_offers(json, group);
    if (group.of_newcomers) {
        json[group.of_newcomers == Role::reader ? "announce" : "roles"] = true;
    }
    for (const Profile& profile : group.requests) {
        json["requests"].push_back(newcomer_json(profile, node));
    }
    set_if_any(json, "heartbeat", group.heartbeat, format_duration);
    if (group.heartbeat && group.state != GroupState::invited) {
        json["wait"] = format_duration(group.wait);
    }
    if (group.inviter) {
        json["from"] = newcomer_json(*group.inviter, node);
    }
    set_if_any(json, "move", group.join_kind == JoinKind::target_of_a_move);
    if (group.strict) {
        json.update(standing_json(*group.strict, group.id.value(), node));
    }
    if (const auto& attachment = group.attachment) {
        json["gateway"] = {{"name", attachment->gateway}, {"answered", !attachment->is_moving}};
        json["follow_moves"] = attachment->follows_moves;
    }
    if (const auto overview = group.id ? node.reports.overview(*group.id) : std::nullopt) {
        add_overview(json, group, *overview);
    }
    return json;
}

Json json_of(const Member& member, const GroupId& group, const Node& node) {
    return member_json(member, node.reports.labels(group));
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

} // namespace gcs::daemon
