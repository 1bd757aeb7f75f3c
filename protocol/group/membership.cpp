#include "protocol/group/membership.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/group/roles/changes.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {

Membership::Membership(Context& context, Peers& peers, Outbound& outbound, ViewHost& host)
    : context_(context), peers_(peers), outbound_(outbound), host_(host),
      groups_(context.ledger, "groups") {}

const Group* Membership::joined(const GroupId& id) const {
    const Group* group = groups_.find(id);
    return group != nullptr && group->is_member() ? group : nullptr;
}

std::vector<GroupId> Membership::all_joined() const {
    return groups_.keys_where([](const Group& group) { return group.is_member(); });
}

GroupId Membership::create(const std::string& name, Duration heartbeat, Mode mode,
                           std::optional<Role> of_newcomers) {
    const Entry founder{{}, context_.own.current()};
    auto id = context_.random.draw<GroupId>();
    while (groups_.contains(id)) {
        id = context_.random.draw<GroupId>();
    }
    Group& group =
        groups_.edit(id) = {.id = id, .name = name, .heartbeat = heartbeat, .mode = mode};
    if (of_newcomers) {
        grants_.found(group, *of_newcomers);
    }
    apply_own(group, founder);
    finish(group);
    return id;
}

void Membership::admit(const GroupId& id, const std::vector<Candidate>& candidates,
                       const std::vector<NodeId>& displaced) {
    Group& group = groups_.edit(id);
    for (const NodeId& node : displaced) {
        put_out(group, own_member(node));
    }
    const bool founding = group.others_with(Status::up, context_.id()).empty();
    // One complete list makes a shorter welcome than a list for each phone, and nobody needs
    // telling.
    if (group.role_of(own_member(context_.id())) == Role::owner &&
        group.view.entries().size() > 1 && !group.has_peers(context_.id())) {
        grants_.issue_complete(group, {});
    }
    let_in(group,
           collect(candidates,
                   [](const Candidate& any) {
                       return Entry{{.incarnation = any.incarnation}, any.node};
                   }),
           std::nullopt);
    std::vector<NodeId> newcomers;
    for (const auto& [node, incarnation, release] : candidates) {
        peers_.note_release(node.id(), release.value_or(Release::first));
        if (group.has(node.id(), Status::up)) {
            newcomers.push_back(node.id());
        }
    }
    // The old members hear first, so that if we die half way, no newcomer is the only one to know
    // that it is a member.
    announcer_.tell_the_untold(group, newcomers);
    for (const NodeId& newcomer : newcomers) {
        announcer_.welcome(group, newcomer, host_.start_of({newcomer, id}), founding);
    }
    if (founding) {
        // The founding entries need no owner: every later member gets them from a sponsor who had
        // them in its own welcome.
        std::erase_if(group.owned, [&group](const auto& row) {
            return group.view.at(row.first).status == Status::up;
        });
    }
    editor_.changed[id] = founding;
    mode_of(group).publish(group);
}

void Membership::welcome_again(const GroupId& id, const NodeId& node) {
    announcer_.welcome(groups_.at(id), node, host_.start_of({node, id}), false);
}

bool Membership::admit_guest(const GroupId& id, const Phone& phone, std::optional<Role> role) {
    Group& group = groups_.edit(id);
    const Entry& host = group.entry_of(context_.id());
    const Entry entry{.node = {host.node.key},
                      .guest = Guest{phone, host.readmissions, host.incarnation}};
    let_in(group, {entry}, role);
    const Entry* recorded = group.view.find(entry.member());
    if (recorded == nullptr || !recorded->is_live()) {
        return false;
    }
    finish(group);
    return true;
}

void Membership::rename_guest(const GroupId& id, const Phone& phone) {
    Entry entry = groups_.at(id).view.at(guest_id(context_.id(), phone.number));
    ++entry.incarnation;
    entry.guest.value().phone.name = phone.name;
    change_entry(id, entry);
}

void Membership::let_guest_leave(const GroupId& id, const MemberId& guest) {
    Group& group = groups_.edit(id);
    let_leave(group, guest);
    finish(group);
}

void Membership::leave(const GroupId& id) {
    Group& group = groups_.edit(id);
    group.state = GroupState::left;
    // We tell everybody ourselves, behind our last messages. The paper's way, through a sponsor,
    // costs the same and lets the leave overtake them.
    let_leave(group, own_member(context_.id()));
    finish(group);
    forget_oldest_ended();
}

void Membership::remove(const GroupId& id, const MemberId& member) {
    Group& group = groups_.edit(id);
    if (!put_out(group, member)) {
        refuse_grant(group);
    }
    if (const Entry& entry = group.view.at(member); !entry.guest) {
        announcer_.take_over_from(group, entry.node.id(), {});
        announcer_.tell(group, entry.node.id(), {member}, ViewChange::Cause::announcement,
                        grants_.about(group, {member}));
    }
    finish(group);
}

void Membership::set_role(const GroupId& id, const MemberId& member, Role role) {
    Group& group = groups_.edit(id);
    const MessageNumber last = host_.positions(id)[short_id(member)];
    if (!grants_.change(group, role_change(group, member, role, last))) {
        refuse_grant(group);
    }
    announcer_.own_with_grant(group, member);
    follow_grants(group, context_.id());
    finish(group);
}

void Membership::renew_grants(const GroupId& id) {
    const MemberId self = own_member(context_.id());
    if (const Group* known = joined(id); known != nullptr && known->role_of(self) == Role::owner &&
                                         grants_.needs_complete_list(*known)) {
        Group& group = groups_.edit(id);
        grants_.issue_complete(group, {});
        announcer_.own_with_grant(group, self);
        follow_grants(group, context_.id());
        finish(group);
    }
}

void Membership::accuse(const GroupId& id, const NodeId& node) {
    change_entry(id, with_status(groups_.at(id), own_member(node), Status::down));
}

void Membership::go_away(const GroupId& id, Duration duration) {
    Entry entry = groups_.at(id).entry_of(context_.id());
    ++entry.incarnation;
    entry.away_for = duration;
    change_entry(id, entry);
}

void Membership::name_stand_ins(const GroupId& id, const StandIns& stand_ins) {
    Entry entry = groups_.at(id).outgoing(own_member(context_.id()), context_.now);
    ++entry.incarnation;
    entry.stand_ins = stand_ins.empty() ? std::nullopt : std::optional(stand_ins);
    change_entry(id, entry);
}

void Membership::correct_own_entry(const GroupId& id) {
    const MemberId self = own_member(context_.id());
    const Group* known = joined(id);
    const auto profile =
        known != nullptr ? context_.own.correction_of(known->view.at(self).node) : std::nullopt;
    if (profile) {
        Entry entry = known->outgoing(self, context_.now);
        ++entry.incarnation;
        entry.node = *profile;
        change_entry(id, entry);
    }
}

void Membership::correct_key(const NodeId& node) {
    const auto knows = [&node](const Group& group) { return group.view.find(node) != nullptr; };
    for (const GroupId& id : groups_.keys_where(knows)) {
        groups_.edit(id).correct_key(peers_.at(node).profile.key);
    }
}

void Membership::drop(const GroupId& id, const NodeId& node) {
    Group& group = groups_.edit(id);
    group.notes.at(own_member(node)).dropped = true;
    // If the node comes back, repair brings it the messages that are abandoned here.
    outbound_.messages.abandon({node, id}, Delivery::unknown);
    mode_of(group).publish(group);
}

void Membership::mark_removed(const GroupId& id, const NodeId& node, std::uint32_t readmissions) {
    Group& group = groups_.edit(id);
    if (group.view.find(node) != nullptr) {
        Entry entry = with_status(group, own_member(node), Status::removed);
        entry.readmissions = readmissions;
        editor_.apply(group, entry, {context_.now, context_.id()});
        follow_own_entry(group);
    }
}

void Membership::end_absence(const GroupId& id, const NodeId& node) {
    groups_.edit(id).notes.at(own_member(node)).away_until.reset();
    outbound_.resume({node, id});
    editor_.changed.try_emplace(id);
}

void Membership::repair(const StreamId& to, const std::vector<MemberId>& members,
                        std::vector<GrantList> grants) {
    announcer_.tell(groups_.at(to.group), to.peer, members, ViewChange::Cause::repair,
                    std::move(grants));
}

void Membership::tell_own_entry(const StreamId& to) {
    const MemberId self = own_member(context_.id());
    Group& group = groups_.edit(to.group);
    const auto change = group.owned.find(self);
    if (change == group.owned.end() || change->second.told.insert(to.peer).second ||
        !group.changed_within(self, context_.timers().reaction(), context_.now)) {
        repair(to, {self});
    }
}

/// Adds the entries as far as there is room, in versions that beat what we know of their members.
void Membership::let_in(Group& group, std::vector<Entry> entries, std::optional<Role> role) {
    const std::size_t live = group.view.live_count();
    entries.resize(std::min(entries.size(), limits::members - std::min(live, limits::members)));
    std::vector<Grant> grants;
    for (Entry& entry : entries) {
        if (const Entry* known = group.view.find(entry.member())) {
            entry.incarnation = std::max(entry.incarnation, known->incarnation + 1);
            entry.readmissions = known->readmissions + (known->status == Status::removed ? 1 : 0);
        }
        if (group.roles) {
            const MessageNumber last = host_.positions(group.id)[short_id(entry.member())];
            static_cast<Version&>(entry) = grants.emplace_back(admission(group, entry, role, last));
        }
    }
    if (!grants.empty()) {
        grants_.change(group, grants);
    }
    for (const Entry& entry : entries) {
        apply_own(group, entry, true);
    }
}

/// Removes the member. Returns false if this node's grant would not count.
bool Membership::put_out(Group& group, const MemberId& member) {
    if (group.roles && !grants_.change(group, {removal(group, member)})) {
        return false;
    }
    apply_own(group, with_status(group, member, Status::removed), true);
    if (group.roles) {
        follow_grants(group, context_.id());
    }
    return true;
}

/// Ends the membership of our own member, or of a guest of ours.
void Membership::let_leave(Group& group, const MemberId& member) {
    const Entry entry = with_status(group, member, Status::left);
    if (group.roles) {
        grants_.issue_leave(group, entry);
    }
    apply_own(group, entry, true);
}

void Membership::apply_own(Group& group, const Entry& entry, bool has_grant) {
    if (editor_.apply(group, entry, {context_.now, context_.id()})) {
        has_grant ? announcer_.own_with_grant(group, entry.member())
                  : announcer_.own(group, entry.member());
    }
}

/// Makes a change of the view that consists of this one entry, and announces it.
void Membership::change_entry(const GroupId& id, const Entry& entry) {
    Group& group = groups_.edit(id);
    apply_own(group, entry);
    finish(group);
}

Entry Membership::with_status(const Group& group, const MemberId& member, Status status) const {
    Entry entry = group.view.at(member);
    entry.status = status;
    entry.last_message.reset();
    if (const MessageNumber last = host_.positions(group.id)[short_id(member)];
        status == Status::left && last > 0) {
        entry.last_message = last;
    }
    return entry;
}

/// Reacts to what others have made of our own entry: refutes an accusation, or ends our membership.
void Membership::follow_own_entry(Group& group) {
    const MemberId self = own_member(context_.id());
    Entry mine = group.view.at(self);
    if (group.roles && group.state == GroupState::removed) {
        // Either our removal has turned out to be void, or a welcome is on its way.
        if (mine.is_live() && group.roles->find(self)->incarnation <= group.admitted_as) {
            group.state = GroupState::member;
        }
    } else if (!group.is_member()) {
        if (mine.is_live()) {
            let_leave(group, self); // A slow sponsor has let us in after we left.
        }
    } else if (mine.status == Status::down) {
        mine.status = Status::up;
        ++mine.incarnation;
        apply_own(group, mine);
    } else if (!mine.is_live()) {
        group.state = mine.status == Status::removed ? GroupState::removed : GroupState::left;
        for (const NodeId& node : group.recipients(context_.id())) {
            // Only a restore makes us forget a leave of our own. Members have not listened to us
            // since that leave, so our messages fail.
            group.state == GroupState::left
                ? outbound_.messages.fail_messages({node, group.id})
                : outbound_.messages.withdraw_messages({node, group.id});
        }
    }
}

void Membership::finish(Group& group) {
    announcer_.tell_the_untold(group);
    mode_of(group).publish(group);
}

void Membership::forget_oldest_ended() {
    const auto ended = groups_.keys_where([](const Group& group) { return !group.is_member(); });
    if (ended.size() > limits::ended_groups) {
        const GroupId oldest = std::ranges::min(ended, {}, [this](const GroupId& id) {
            return groups_.at(id).note_of(context_.id()).when;
        });
        groups_.erase(oldest);
        grants_.forget(oldest);
    }
}

} // namespace gcs::protocol
