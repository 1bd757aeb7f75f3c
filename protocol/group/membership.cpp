#include "protocol/group/membership.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/group/plausibility.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {
namespace {

/// Whether the view can take the entry. Each live entry costs an SMS for every message, and each
/// new one a key that is kept for good. So a full view forgets former members only to make room for
/// live ones.
bool has_room_for(const Entry& entry, const View& view) {
    const Entry* known = view.find(entry.member());
    if (!entry.is_live()) {
        return known != nullptr || view.entries().size() < limits::view_entries;
    }
    return (known != nullptr && known->is_live()) || view.live_count() < limits::live_entries;
}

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
      announcer_(context, outbound), groups_(context.ledger, "groups"),
      incarnations_(context.ledger, "incarnation") {}

const Group* Membership::joined(const GroupId& id) const {
    const Group* group = groups_.find(id);
    return group != nullptr && group->is_member() ? group : nullptr;
}

std::vector<GroupId> Membership::all_joined() const {
    return groups_.keys_where([](const Group& group) { return group.is_member(); });
}

Incarnation Membership::next_incarnation() {
    return ++incarnations_.edit(context_.id());
}

GroupId Membership::create(const std::string& name, Duration heartbeat, Mode mode) {
    const Entry founder{{}, context_.own.current()};
    auto id = context_.random.draw<GroupId>();
    while (groups_.contains(id)) {
        id = context_.random.draw<GroupId>();
    }
    Group& group =
        groups_.edit(id) = {.id = id, .name = name, .heartbeat = heartbeat, .mode = mode};
    apply_own(group, founder);
    finish(group);
    return id;
}

void Membership::admit(const GroupId& id, const std::vector<Candidate>& candidates,
                       const std::vector<NodeId>& displaced) {
    Group& group = groups_.edit(id);
    for (const NodeId& node : displaced) {
        apply_own(group, with_status(group, own_member(node), Status::removed));
    }
    const bool founding = group.others_with(Status::up, context_.id()).empty();
    std::vector<NodeId> newcomers;
    for (const auto& [node, incarnation] : candidates) {
        let_in(group, {{.incarnation = incarnation}, node});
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
    changed_[id] = founding;
    mode_of(group).publish(group);
}

void Membership::welcome_again(const GroupId& id, const NodeId& node) {
    announcer_.welcome(groups_.at(id), node, host_.start_of({node, id}), false);
}

bool Membership::admit_guest(const GroupId& id, const Phone& phone) {
    Group& group = groups_.edit(id);
    const Entry& host = group.entry_of(context_.id());
    const Entry entry{.node = {host.node.key},
                      .guest = Guest{phone, host.readmissions, host.incarnation}};
    let_in(group, entry);
    const Entry* recorded = group.view.find(entry.member());
    if (recorded == nullptr || !recorded->is_live()) {
        return false;
    }
    finish(group);
    return true;
}

void Membership::let_guest_leave(const GroupId& id, const MemberId& guest) {
    change_entry(id, with_status(groups_.at(id), guest, Status::left));
}

void Membership::leave(const GroupId& id) {
    Group& group = groups_.edit(id);
    group.state = GroupState::left;
    // We tell everybody ourselves, behind our last messages. The paper's way, through a sponsor,
    // costs the same and lets the leave overtake them.
    apply_own(group, with_status(group, own_member(context_.id()), Status::left));
    finish(group);
    forget_oldest_ended();
}

void Membership::remove(const GroupId& id, const MemberId& member) {
    Group& group = groups_.edit(id);
    const Entry entry = with_status(group, member, Status::removed);
    apply_own(group, entry);
    if (!entry.guest) {
        announcer_.take_over_from(group, entry.node.id(), {});
        announcer_.tell(group, entry.node.id(), {member});
    }
    finish(group);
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
        apply(group, entry, {context_.now, context_.id()});
        follow_own_entry(group);
    }
}

void Membership::end_absence(const GroupId& id, const NodeId& node) {
    groups_.edit(id).notes.at(own_member(node)).away_until.reset();
    outbound_.resume({node, id});
    changed_.try_emplace(id);
}

bool Membership::install(const StreamId& from, const Welcome& welcome) {
    const NodeId self = context_.id();
    std::vector<Entry> entries = hosts_first(welcome.entries());
    const auto mine = std::ranges::find(entries, own_member(self), &Entry::member);
    const Group* known = groups_.find(from.group);
    const bool must_correct =
        mine != entries.end() && known != nullptr && carry_readmissions(known->view, *mine);
    if (mine == entries.end() || !mine->is_live() || mine->node.key != context_.identity.key() ||
        (known != nullptr &&
         (!mine->supersedes(known->entry_of(self)) || known->name != welcome.group_name))) {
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
    // Forgets stale entries. A member that we remember from long ago may have left without our
    // knowing, and too long ago for the welcome to mention it.
    for (const auto& [member, entry] : std::map(group.view.entries())) {
        const bool recent = group.changed_within(member, context_.timers().memory(), context_.now);
        const bool is_our_guest = entry.guest && entry.node.id() == self;
        if (entry.status == Status::down ||
            (entry.status == Status::up && !recent && !is_our_guest)) {
            group.forget(member);
        }
    }
    group.owned.erase(own_member(self));
    is_installing_ = true;
    apply(group, *mine, {context_.now, from.peer});
    for (const Entry& entry : entries) {
        const bool settled = mentions(welcome.settled, entry) && !entry.away_for;
        apply(group, entry,
              {.when = context_.now - (settled ? context_.timers().flag() : Duration()),
               .source = from.peer,
               .dropped = mentions(welcome.dropped, entry)});
    }
    is_installing_ = false;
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
    changed_[from.group] = welcome.founding;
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

void Membership::merge(const StreamId& from, ViewChange change) {
    Group& group = groups_.edit(from.group);
    const bool was_member = group.is_member();
    const bool source_is_live = group.entry_of(from.peer).is_live();
    const bool is_admission = change.cause == ViewChange::Cause::admission;
    if (source_is_live && is_admission) {
        for (Entry& entry : change.entries) {
            carry_readmissions(group.view, entry);
        }
    }
    answer_stale(group, from.peer, change.entries);
    std::vector<Entry> news;
    for (const Entry& entry : hosts_first(change.entries)) {
        // A member that has left may pass news on, but may neither come back nor remove others.
        const bool oversteps =
            !source_is_live &&
            (entry.node.id() == from.peer ? entry.is_live() : entry.status == Status::removed);
        const Entry* known = group.view.find(entry.member());
        const bool was_live = known != nullptr && known->is_live();
        if (!oversteps && apply(group, entry, {context_.now, from.peer})) {
            news.push_back(entry);
            // A node that is let in a second time may have lost what we sent it after the first.
            if (is_admission && was_live && !entry.guest && entry.status == Status::up) {
                outbound_.poll_messages({entry.node.id(), group.id});
            }
        }
        if (group.ends_membership(context_.id(), entry)) {
            // We were restored to a time before we left, and have raised our incarnation since.
            apply_own(group, with_status(group, entry.member(), Status::left));
        }
    }
    announcer_.learn_from(group, from.peer, change, news);
    follow_own_entry(group);
    announcer_.tell_the_untold(group);
    if (was_member && (!news.empty() || !group.is_member())) {
        mode_of(group).publish(group);
    }
}

/// If a node that we know to be removed is removing others, some may have believed it, as when two
/// members remove each other. We do not act on its word, but tell everybody of its removal once.
void Membership::note_discarded(const StreamId& from, const ViewChange& change) {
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

void Membership::repair(const StreamId& to, const std::vector<MemberId>& members) {
    announcer_.tell(groups_.at(to.group), to.peer, members, ViewChange::Cause::repair);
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

/// The key to store in the entry. The key that comes in an entry is only some member's word, so
/// ours wins if we know better. The rest of the entry still counts, or views would never agree.
PublicKey Membership::best_key_for(const Entry& entry) const {
    const Peer* peer = peers_.find(entry.node.id());
    if (entry.node.id() == context_.id()) {
        return context_.identity.key();
    }
    return peer != nullptr && (peer->is_proven || peer->verified || entry.guest) ? peer->profile.key
                                                                                 : entry.node.key;
}

bool Membership::apply(Group& group, Entry entry, const Note& note) {
    entry.node.key = best_key_for(entry);
    const Entry* known = group.view.find(entry.member());
    if (known != nullptr && !entry.supersedes(*known)) {
        return false;
    }
    if (!entry.is_sound() || !has_room_for(entry, group.view)) {
        ++context_.drops.records;
        return false;
    }
    const bool is_news =
        entry.guest ? group.record(entry, note, context_.id()) : apply_node(group, entry, note);
    if (is_news) {
        changed_.try_emplace(group.id);
    }
    return is_news;
}

bool Membership::apply_node(Group& group, const Entry& entry, const Note& note) {
    const NodeId node = entry.node.id();
    const Entry* known = group.view.find(node);
    // We carry our own incarnation into every group that we join, so not even a welcome may raise
    // it so far that none is left to use.
    if (node == context_.id() ? !is_plausible(entry, known) : !learn_peer(entry, known, note)) {
        return false;
    }
    const Status before = known != nullptr ? known->status : Status::left;
    if (!group.record(entry, note, context_.id())) {
        return false;
    }
    if (entry.is_live() && before >= Status::left) {
        for (auto& [member, change] : group.owned) {
            change.told.erase(node);
        }
    }
    if (node == context_.id()) {
        Incarnation& highest = incarnations_.edit(node);
        highest = std::max(highest, entry.incarnation);
    }
    const StreamId stream{node, group.id};
    if (entry.status == Status::up) {
        outbound_.resume(stream);
    } else if (entry.status == Status::left) {
        outbound_.messages.withdraw_messages(stream);
    } else if (entry.status == Status::removed && before != Status::removed) {
        outbound_.messages.abandon(stream, Delivery::failed);
    }
    host_.entry_changed(group, entry);
    return true;
}

/// Updates the peer's profile from the entry where that is news, and returns false if the peer is
/// refused. A peer has one profile for all groups, and only a join or a change says anything new
/// about it: an old entry that is raised, or that comes in a welcome while we share another group,
/// may still have the number of an earlier SIM. But if only others can tell us that a member is
/// back, the number that we have for it is the doubtful one.
bool Membership::learn_peer(const Entry& entry, const Entry* known, const Note& note) {
    const NodeId node = entry.node.id();
    const auto is_shared = [&](const auto& row) {
        const Entry* there = row.second.view.find(node);
        return row.second.is_member() && there != nullptr && there != known && there->is_live();
    };
    const bool is_back_unheard =
        known != nullptr && known->status == Status::down && note.source != node;
    const bool joins =
        entry.status == Status::up &&
        (known == nullptr || !known->is_live() || known->node != entry.node || is_back_unheard) &&
        (note.when == context_.now || std::ranges::none_of(groups_, is_shared));
    // A node that has left may still be asked for what only it has, at the number that it had last.
    const bool has_left_changed = entry.status == Status::left && known != nullptr &&
                                  known->node != entry.node &&
                                  std::ranges::none_of(groups_, is_shared);
    const Peer* peer = peers_.find(entry.node.id());
    return (peer != nullptr && !joins && !has_left_changed &&
            peer->profile.key == entry.node.key) ||
           peers_.learn(entry.node);
}

/// Adds the entry if there is room, in a version that beats what we know of the member.
void Membership::let_in(Group& group, Entry entry) {
    if (const Entry* known = group.view.find(entry.member())) {
        entry.incarnation = std::max(entry.incarnation, known->incarnation + 1);
        entry.readmissions = known->readmissions + (known->status == Status::removed ? 1 : 0);
    }
    if (group.view.live_count() < limits::members) {
        apply_own(group, entry);
    }
}

void Membership::apply_own(Group& group, const Entry& entry) {
    if (apply(group, entry, {context_.now, context_.id()})) {
        announcer_.own(group, entry.member());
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
    if (!group.is_member()) {
        if (mine.is_live()) {
            // A slow sponsor has let us in after we left.
            apply_own(group, with_status(group, self, Status::left));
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
        groups_.erase(*std::ranges::min_element(ended, {}, [this](const GroupId& id) {
            return groups_.at(id).note_of(context_.id()).when;
        }));
    }
}

} // namespace gcs::protocol
