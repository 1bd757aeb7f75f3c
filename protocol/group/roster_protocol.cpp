#include "protocol/group/roster_protocol.hpp"

#include "protocol/group/parts.hpp"

namespace gcs::protocol {
namespace {

void check_wait(Duration wait) {
    if (wait < Duration() || wait > longest_wait) {
        refuse(Refusal::Kind::invalid, "the wait can be up to {}", format_duration(longest_wait));
    }
}

} // namespace

GroupId RosterProtocol::create(const NewGroup& group) {
    check_wait(group.wait);
    if (group.heartbeat &&
        (*group.heartbeat < shortest_heartbeat || *group.heartbeat > longest_heartbeat)) {
        refuse(Refusal::Kind::invalid, "the heartbeat must be from {} to {}",
               format_duration(shortest_heartbeat), format_duration(longest_heartbeat));
    }
    const Duration heartbeat = group.heartbeat.value_or(node_.context.timers().heartbeat);
    const GroupId id = node_.sponsor.found(group, heartbeat);
    node_.membership.set_wait(id, group.wait);
    return id;
}

void RosterProtocol::set_wait(const GroupId& id, Duration wait) {
    check_wait(wait);
    node_.membership.set_wait(id, wait);
    node_.outbound.release(id);
}

void RosterProtocol::check_options(const Group& group, const Draft& draft) {
    if (draft.forwarding != Forwarding::uniform) {
        refuse(Refusal::Kind::invalid, "non_uniform: is for a message that goes through a gateway");
    }
    if (draft.is_direct || draft.view) {
        refuse(Refusal::Kind::wrong_state, "'{}' is not a {} group", group.name,
               draft.is_direct ? "gateway" : "nearby");
    }
}

const Group& RosterProtocol::roster(const GroupId& id) const {
    return node_.membership.groups().at(id);
}

bool RosterProtocol::is_here(const GroupId&, const Member& member) const {
    return member.node.id() == node_.context.id();
}

Incarnation RosterProtocol::incarnation(const GroupId& id) const {
    return roster(id).entry_of(node_.context.id()).incarnation;
}

void RosterProtocol::check_way(const GroupId& id, const Member&, const Member& to) const {
    const Group& group = roster(id);
    const Profile& node = group.entry_of(to.node.id()).node;
    if (node_.peers.may_be_old(node.id())) {
        refuse(Refusal::Kind::wrong_state,
               "'{}' needs an upgrade for private messages: {} runs gcsd 0.1.0, or has not told "
               "this node otherwise",
               to.name(), to.phone ? fmt::format("its host '{}'", node.name) : "it");
    }
    if (!node.shares_a_link_with(group.entry_of(node_.context.id()).node)) {
        refuse(
            Refusal::Kind::wrong_state,
            "this node has no link in common with '{}', and no other may pass a private message on",
            node.name);
    }
}

const Group* RosterProtocol::find(const GroupId& id) const {
    const Group* group = node_.membership.groups().find(id);
    return group != nullptr && group->mode == mode_ ? group : nullptr;
}

std::vector<const Group*> RosterProtocol::own_groups() const {
    std::vector<const Group*> groups;
    for (const auto& [id, group] : node_.membership.groups()) {
        if (group.mode == mode_) {
            groups.push_back(&group);
        }
    }
    return groups;
}

KnownGroup RosterProtocol::standing(const Group& group) const {
    return {group.id, group.name, group.state, {}, join_kind_of(mode_)};
}

void RosterProtocol::describe(GroupInfo& group) const {
    if (const Group* known = find(group.id.value());
        known != nullptr && known->state == group.state) {
        group.heartbeat = known->heartbeat;
        group.wait = known->wait;
        node_.sponsor.describe(known->id, group);
        if (known->roles) {
            group.of_newcomers = known->roles->terms.of_newcomers;
        }
        describe_members(*known, group);
    }
}

std::optional<Member> RosterProtocol::member_at(const GroupId& id, const NodeId& node) const {
    return node == node_.context.id() ? std::optional(own_member_of(roster(id).entry_of(node).node))
                                      : std::nullopt;
}

Member RosterProtocol::member_of(const GroupId& id, const Phone& phone) const {
    const NodeId self = node_.context.id();
    return {guest_id(self, phone.number), roster(id).entry_of(self).node, phone};
}

bool RosterProtocol::is_welcome(const StreamId& stream) const {
    const Entry* entry = roster(stream.group).view.find(stream.peer);
    return entry != nullptr && entry->status != Status::removed;
}

bool RosterProtocol::is_reachable(const StreamId& stream) const {
    return is_present(stream) && !roster(stream.group).stand_in(stream.peer, node_.context.id());
}

bool RosterProtocol::is_present(const StreamId& stream) const {
    const Group& group = roster(stream.group);
    return group.view.find(stream.peer) != nullptr && !group.has(stream.peer, Status::down) &&
           !(group.note_of(stream.peer).away_until > node_.context.now);
}

} // namespace gcs::protocol
