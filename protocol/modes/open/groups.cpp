#include "protocol/modes/open/groups.hpp"

#include "common/overloaded.hpp"
#include "protocol/base/picking.hpp"
#include "protocol/group/roles/changes.hpp"

namespace gcs::protocol::open {

Quote Groups::quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const {
    const Group& group = roster(id);
    check_options(group, draft);
    return {.sms = multicast_.cost(group, draft.content, draft.urgency, capacities) *
                   node_.count_by_sms(recipients(group)),
            .copies = node_.hosting.copies({.group = group.label(),
                                            .from = group.member(own_member(node_.context.id())),
                                            .content = draft.content})};
}

MessageId Groups::send(const GroupId& id, const Draft& draft) {
    const Group& group = roster(id);
    check_options(group, draft);
    // Waiting for other messages to share an envelope saves nothing where no SMS is paid for.
    const bool is_free = node_.count_by_sms(recipients(group)) == 0;
    const MessageId message =
        multicast_.send(group, draft.author.value_or(own_member(node_.context.id())), draft.content,
                        draft.urgency, is_free ? Duration() : group.wait);
    if (is_free) {
        node_.outbound.release(id);
    }
    return message;
}

std::set<MessageId> Groups::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled;
    for (const Group* group : own_groups()) {
        std::set<MessageId> here = multicast_.unsent(*group);
        std::erase_if(here, [&messages](const MessageId& any) { return !messages.contains(any); });
        multicast_.cancel(*group, here);
        cancelled.merge(here);
    }
    return cancelled;
}

void Groups::remove(const GroupId& id, std::string_view member) {
    const Group& group = roster(id);
    const NodeId self = node_.context.id();
    std::vector<Member> candidates = group.live_members();
    append(candidates, node_.hosting.invitees(id, group.entry_of(self).node));
    const Member chosen = pick(candidates, member, "member");
    if (chosen.id == own_member(self)) {
        refuse(Refusal::Kind::invalid, "'{}' is this node: leave the group instead",
               printable(member));
    }
    if (const Entry* entry = group.view.find(chosen.id); entry != nullptr && entry->is_live()) {
        require_role(group, self, Role::admin, "remove members");
        require_right_over(group, chosen, Role::reader);
        node_.membership.remove(id, chosen.id);
    } else {
        node_.hosting.let_go(id, chosen.phone.value().number);
    }
}

void Groups::require_right_over(const Group& group, const Member& member, Role role) const {
    if (!group.roles || std::max(group.role_of(member.id).value(), role) < Role::admin) {
        return;
    }
    require_role(group, node_.context.id(), Role::owner, "change who is the owner or an admin");
    // A complete list from an old backup would bring back the admins of that time.
    if (node_.recovery.is_unsure_of(group.id)) {
        refuse(Refusal::Kind::wrong_state,
               "this node has been restored, and changes no admin of '{}' until a member has told "
               "it the present view",
               group.name);
    }
}

void Groups::set_role(const Group& group, std::string_view member, Role role) {
    if (!group.roles) {
        refuse_roles_in(group.name);
    }
    require_role(group, node_.context.id(), Role::admin, "set roles");
    const Member chosen = pick(group.live_members(), member, "member");
    if (group.role_of(chosen.id) == role) {
        return;
    }
    require_right_over(group, chosen, role);
    if (chosen.id == group.roles->owner) {
        refuse(Refusal::Kind::wrong_state,
               "this node owns '{}': make another node the owner, which makes this one an admin",
               group.name);
    }
    if (chosen.phone && role == Role::owner) {
        refuse(Refusal::Kind::invalid, "'{}' is a phone, and only a node can own a group",
               chosen.name());
    }
    node_.membership.set_role(group.id, chosen.id, role);
}

void Groups::leave(const GroupId& id, bool at_once) {
    if (node_.membership.joined(id) == nullptr) {
        return;
    }
    // Held messages cannot leave yet, since our view may have members who have been removed.
    if (const std::size_t held = multicast_.held().in(id).size(); held > 0 && !at_once) {
        refuse(Refusal::Kind::wrong_state,
               "this node has been restored, and {} of its messages to '{}' wait for a member to "
               "answer: wait for that, or leave by force, which fails them",
               held, roster(id).name);
    }
    if (const Group& group = roster(id);
        !at_once && group.has_peers(node_.context.id()) &&
        group.role_of(own_member(node_.context.id())) == Role::owner) {
        refuse(Refusal::Kind::wrong_state,
               "this node owns '{}': make another node the owner first, or leave by force, after "
               "which nobody can change the admins",
               group.name);
    }
    node_.membership.leave(id);
}

void Groups::describe_members(const Group& group, GroupInfo& info) const {
    info.members = group.members(node_.context.now, node_.context.timers());
    info.dropped = group.dropped();
}

void Groups::publish(const Group& group) {
    node_.context.emit(ViewEvent{group.label(), group.state,
                                 group.members(node_.context.now, node_.context.timers()),
                                 group.dropped()});
}

std::vector<Waiting> Groups::waiting() const {
    std::vector<Waiting> messages;
    for (const Group* group : own_groups()) {
        for (const HeldMessages::Held& held : multicast_.held().in(group->id)) {
            messages.push_back(
                {group->id, held.id, held.urgency == Urgency::urgent, recipients(*group).size()});
        }
    }
    return messages;
}

std::set<MessageId> Groups::unsent() const {
    std::set<MessageId> messages;
    for (const Group* group : own_groups()) {
        messages.merge(multicast_.unsent(*group));
    }
    return messages;
}

bool Groups::owes(const StreamId& to, const MessageId& message) const {
    return contains(multicast_.held().in(to.group), message, &HeldMessages::Held::id) &&
           recipients(roster(to.group)).contains(to.peer);
}

void Groups::forget_older_than(Time time) {
    for (const Group* group : own_groups()) {
        multicast_.forget_older_than(group->id, time);
    }
}

std::optional<Time> Groups::oldest_kept() const {
    return earliest_of(own_groups(),
                       [this](const Group* group) { return multicast_.log().oldest(group->id); });
}

bool Groups::receive(const Group& group, const NodeId& from, const Record& record) {
    const StreamId source{from, group.id};
    bool is_taken = true;
    const auto take_message = [&](const Message& message) {
        is_taken = multicast_.receive(group, from, message);
        if (is_taken && message.number == multicast_.sequencer().position(
                                              {group.id, short_id(own_member(from))})) {
            node_.membership.note_message(source, message.number);
        }
    };
    const auto answer = [&](const Ask& ask) {
        if (group.entry_of(from).is_live() && !node_.recovery.is_unsure_of(group.id)) {
            multicast_.gaps.answer(group, from, ask);
        }
    };
    std::visit(
        Overloaded{take_message, answer,
                   [&](const Relay& relay) { is_taken = multicast_.receive(group, from, relay); },
                   [&](const UrgentNext& urgent) { multicast_.receive(source, urgent); },
                   [&](const Done& done) { multicast_.gaps.answered(group, from, done); },
                   [](const auto&) {}},
        record);
    return is_taken;
}

void Groups::entry_changed(const Group& group, const Entry& entry, bool has_returned) {
    multicast_.entry_changed(group, entry);
    // Asks a dropped member that has returned for its summary. The pieces whose acknowledgement
    // would have shown a restore of this node were discarded when the member was dropped.
    if (has_returned && group.is_member() && multicast_.may_have_reused_numbers(group)) {
        node_.liveness.reconciler.ask_for_refresh(group, entry.node.id());
    }
}

} // namespace gcs::protocol::open
