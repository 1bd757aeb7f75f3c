#include "protocol/group/membership.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/group/roles/changes.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {
namespace {

/// Gives an admission the count of readmissions that the view has for the member, and returns
/// whether that was needed. A sponsor that has never known a node cannot know that it was once
/// removed and let back in, and its admission would lose against the leave that followed.
bool carry_readmissions(const View& view, Entry& admitted) {
    const Entry* former = view.find(admitted.member());
    if (former == nullptr || former->status != Status::left ||
        former->readmissions <= admitted.readmissions ||
        former->incarnation >= admitted.incarnation) {
        return false;
    }
    admitted.readmissions = former->readmissions;
    return true;
}

} // namespace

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

/// Whether our entry in a welcome begins a membership that we do not know of yet. A void grant may
/// have ended the last, so with roles the ranks of the entries do not tell.
bool Membership::is_newer_admission(const Entry& mine, const Group& known) const {
    return known.roles && !known.is_member() ? mine.incarnation > known.admitted_as
                                             : mine.supersedes(known.entry_of(context_.id()));
}

/// A member that we remember from long ago may have left without our knowing, and too long ago for
/// a welcome to mention it.
void Membership::forget_stale_entries(Group& group) const {
    for (const auto& [member, entry] : std::map(group.view.entries())) {
        const bool recent = group.changed_within(member, context_.timers().memory(), context_.now);
        const bool is_our_guest = entry.guest && entry.node.id() == context_.id();
        if (entry.status == Status::down ||
            (entry.status == Status::up && !recent && !is_our_guest)) {
            group.forget(member);
        }
    }
}

/// A node of 0.1.0 lists no old nodes, and so says nothing by leaving one out.
void Membership::learn_releases(const NodeId& source, const std::vector<Entry>& entries,
                                const std::set<ShortId>& old_nodes) {
    for (const Entry& entry : entries) {
        if (!peers_.may_be_old(source) && !entry.guest && entry.is_live() &&
            !old_nodes.contains(short_id(entry.member()))) {
            peers_.note_release(entry.node.id(), Release::second);
        }
    }
}

bool Membership::install(const StreamId& from, const Welcome& welcome) {
    const NodeId self = context_.id();
    std::vector<Entry> entries = hosts_first(welcome.entries());
    const auto mine = std::ranges::find(entries, own_member(self), &Entry::member);
    const Group* known = groups_.find(from.group);
    const bool must_correct = mine != entries.end() && known != nullptr && !known->roles &&
                              carry_readmissions(known->view, *mine);
    if (mine == entries.end() || !mine->is_live() || mine->node.key != context_.identity.key() ||
        (known != nullptr &&
         (!is_newer_admission(*mine, *known) || known->name != welcome.group_name)) ||
        !is_granted_in(from, welcome, *mine, known)) {
        return false;
    }
    const bool was_member = known != nullptr && known->is_member();
    Group& group = groups_.edit(from.group);
    group.id = from.group;
    group.name = welcome.group_name;
    group.heartbeat = welcome.heartbeat;
    group.mode = welcome.mode;
    group.state = GroupState::member;
    group.admitted_as = mine->incarnation;
    if (was_member && group.roles) {
        grants_.take(group, welcome.grants);
    } else {
        grants_.adopt(group, welcome.grants);
    }
    forget_stale_entries(group);
    group.owned.erase(own_member(self));
    is_installing_ = true;
    editor_.apply(group, *mine, {context_.now, from.peer});
    for (const Entry& entry : entries) {
        const bool settled = mentions(welcome.settled, entry) && !entry.away_for;
        editor_.apply(group, entry,
                      {.when = context_.now - (settled ? context_.timers().flag() : Duration()),
                       .source = from.peer,
                       .dropped = mentions(welcome.dropped, entry)});
    }
    if (group.roles) {
        editor_.follow_grants(group, {context_.now, from.peer});
    }
    is_installing_ = false;
    learn_releases(from.peer, entries, welcome.old_nodes);
    if (must_correct) {
        announcer_.own(group, own_member(self));
    }
    // A welcome that comes late may pass over messages, which must not be taken as confirmed.
    if (!was_member && !welcome.positions.empty() && mentions(welcome.settled, *mine)) {
        Entry raised = *mine;
        ++raised.incarnation;
        apply_own(group, raised);
    }
    group.forget_hostless_guests();
    editor_.changed[from.group] = welcome.founding;
    follow_own_entry(group);
    finish(group);
    return true;
}

SenderVerdict Membership::judge_sender(const StreamId& from, Incarnation incarnation) const {
    const Group* group = groups_.find(from.group);
    if (group == nullptr) {
        return SenderVerdict::wait;
    }
    if (group->state == GroupState::removed) {
        return SenderVerdict::discard;
    }
    const Entry* sender = group->view.find(from.peer);
    if (sender == nullptr || (!sender->is_live() && incarnation > sender->incarnation)) {
        return SenderVerdict::wait;
    }
    if (incarnation < group->note_of(from.peer).readmitted_as) {
        return SenderVerdict::discard;
    }
    // A member that has left still has changes to pass on, and messages of its own may be late.
    const bool lingers =
        sender->status == Status::left &&
        group->changed_within(sender->member(), context_.timers().memory(), context_.now);
    return sender->is_live() || lingers ? SenderVerdict::accept : SenderVerdict::discard;
}

GrantStore::Taken Membership::take_grants(Group& group, const NodeId& source,
                                          const ViewChange& change) {
    if (!group.roles || !change.grants) {
        return {};
    }
    const GrantStore::Taken taken = grants_.take(group, *change.grants);
    const StreamId to{source, group.id};
    // Once is enough, and a member that has been removed must not make us pay at will.
    if (const auto told = corrected_.find(to);
        taken.is_sender_behind && group.is_member() &&
        (told == corrected_.end() || told->second != group.roles->edition)) {
        corrected_[to] = group.roles->edition;
        repair(to, {}, grants_.complete_lists(group.id));
    }
    return taken;
}

/// Brings the view in line with grants that have changed. A node whose admission or removal has
/// turned out to be void is told so, since whoever signed that may not want to.
void Membership::follow_grants(Group& group, const NodeId& source) {
    editor_.changed.try_emplace(group.id);
    for (const Entry& entry : editor_.follow_grants(group, {context_.now, source})) {
        const bool is_undone = entry.is_live() || group.roles->find(entry.member()) == nullptr;
        if (is_undone && !entry.guest && entry.node.id() != context_.id() && group.is_member()) {
            repair({entry.node.id(), group.id}, {}, grants_.all(group.id));
        }
    }
}

/// Returns whether the entry was news.
bool Membership::merge_entry(Group& group, const NodeId& source, const Entry& entry,
                             bool is_admission) {
    const Entry* known = group.view.find(entry.member());
    const bool was_live = known != nullptr && known->is_live();
    const bool is_news = editor_.apply(group, entry, {context_.now, source});
    // A node that is let in a second time may have lost what we sent it after the first.
    if (is_news && is_admission && was_live && !entry.guest && entry.status == Status::up) {
        outbound_.poll_messages({entry.node.id(), group.id});
    }
    return is_news;
}

bool Membership::merge(const StreamId& from, ViewChange change) {
    Group& group = groups_.edit(from.group);
    const bool was_member = group.is_member();
    const bool source_is_live = group.entry_of(from.peer).is_live();
    const bool is_admission = change.cause == ViewChange::Cause::admission;
    if (source_is_live && is_admission && !group.roles) {
        for (Entry& entry : change.entries) {
            carry_readmissions(group.view, entry);
        }
    }
    const GrantStore::Taken grants = take_grants(group, from.peer, change);
    answer_stale(group, from.peer, change.entries);
    std::vector<Entry> news;
    for (const Entry& entry : hosts_first(change.entries)) {
        // A member that has left may pass news on, but may neither come back nor remove others.
        const bool oversteps =
            !source_is_live &&
            (entry.node.id() == from.peer ? entry.is_live() : entry.status == Status::removed);
        if (!oversteps && merge_entry(group, from.peer, entry, is_admission)) {
            news.push_back(entry);
        }
        if (!group.roles && group.ends_membership(context_.id(), entry)) {
            // We were restored to a time before we left, and have raised our incarnation since.
            let_leave(group, entry.member());
        }
    }
    if (grants.has_news) {
        follow_grants(group, from.peer);
    }
    learn_releases(from.peer, change.entries, change.old_nodes.value_or(std::set<ShortId>()));
    announcer_.learn_from(group, from.peer, change, news);
    follow_own_entry(group);
    announcer_.tell_the_untold(group);
    if (was_member && (!news.empty() || grants.has_news || !group.is_member())) {
        mode_of(group).publish(group);
    }
    return !grants.are_we_behind;
}

/// If a node that we know to be removed is removing others, some may have believed it, as when two
/// members remove each other. We do not act on its word, but tell everybody of its removal once.
void Membership::note_discarded(const StreamId& from, const ViewChange& change) {
    if (groups_.at(from.group).roles) {
        Group& group = groups_.edit(from.group);
        const bool was_member = group.is_member();
        if (take_grants(group, from.peer, change).has_news) {
            follow_grants(group, from.peer);
            follow_own_entry(group);
            if (was_member || group.is_member()) {
                finish(group);
            }
        }
        return;
    }
    const Group* group = joined(from.group);
    const MemberId member = own_member(from.peer);
    if (group != nullptr && group->has(from.peer, Status::removed) &&
        !group->owned.contains(member) &&
        group->changed_within(member, context_.timers().spreading(), context_.now) &&
        contains(change.entries, Status::removed, &Entry::status)) {
        announcer_.own(groups_.edit(from.group), member);
        announcer_.tell_the_untold(groups_.edit(from.group));
    }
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

/// Answers plainly stale entries with our newer ones, as the paper's safety message does.
void Membership::answer_stale(const Group& group, const NodeId& source,
                              const std::vector<Entry>& entries) {
    std::vector<MemberId> stale;
    for (const Entry& entry : entries) {
        const Entry* known = group.view.find(entry.member());
        // While the entry that we have is recent, the owner of that change may simply not have
        // reached the source yet.
        if (known != nullptr && known->rank() > entry.rank() &&
            (known->is_live() || entry.is_live()) &&
            !group.changed_within(entry.member(), context_.timers().spreading(), context_.now)) {
            stale.push_back(entry.member());
        }
    }
    if (group.is_member()) {
        repair({source, group.id}, stale);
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
