// The part of Membership that takes in what other nodes say of a view: welcomes and view changes.

#include "protocol/group/membership.hpp"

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

} // namespace gcs::protocol
