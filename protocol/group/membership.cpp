#include "protocol/group/membership.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {
namespace {

bool mentions(const std::vector<Entry>& entries, const Entry& entry) {
    return std::ranges::find(entries, entry) != entries.end();
}

std::vector<Entry> all_entries(const Welcome& welcome) {
    std::vector<Entry> entries = welcome.settled;
    entries.insert(entries.end(), welcome.flagged.begin(), welcome.flagged.end());
    return entries;
}

} // namespace

Membership::Membership(Context& context, Peers& peers, Outbound& outbound, ChangeListener listener)
    : context_(context), peers_(peers), outbound_(outbound), listener_(std::move(listener)),
      groups_(context.ledger, "groups"), incarnations_(context.ledger, "incarnation") {}

const Group* Membership::joined(const GroupId& id) const {
    const Group* group = groups_.find(id);
    return group != nullptr && group->is_member() ? group : nullptr;
}

Incarnation Membership::next_incarnation() {
    Incarnation& highest = incarnations_.edit(context_.id());
    for (const auto& [id, group] : groups_) {
        highest = std::max(highest, group.entry_of(context_.id()).incarnation);
    }
    return ++highest;
}

GroupId Membership::create(const std::string& name, Duration heartbeat) {
    const Entry founder{.node = context_.profile()};
    auto id = context_.random.draw<GroupId>();
    while (groups_.contains(id)) {
        id = context_.random.draw<GroupId>();
    }
    Group& group = groups_.edit(id) = {.id = id, .name = name, .heartbeat = heartbeat};
    apply_own(group, founder);
    publish(group);
    return id;
}

void Membership::admit(const GroupId& id, const std::vector<Candidate>& candidates,
                       const std::vector<NodeId>& displaced) {
    Group& group = groups_.edit(id);
    for (const NodeId& node : displaced) {
        if (const Entry* entry = group.view.find(node); entry != nullptr && entry->is_live()) {
            Entry gone = *entry;
            gone.status = Status::left;
            apply_own(group, gone);
        }
    }
    std::set<NodeId> newcomers;
    for (const auto& [node, incarnation] : candidates) {
        Entry entry{.incarnation = incarnation, .node = node};
        if (const Entry* known = group.view.find(node.id())) {
            entry.incarnation = std::max(incarnation, known->incarnation + 1);
            entry.readmissions = known->readmissions + (known->status == Status::removed ? 1 : 0);
        }
        if (group.view.live_count() < limits::members && peers_.learn(node)) {
            apply_own(group, entry);
            newcomers.insert(node.id());
        }
    }
    const Bytes welcome = encode_record(welcome_for(group));
    for (const NodeId& newcomer : newcomers) {
        outbound_.enqueue({newcomer, id}, welcome, std::nullopt);
        for (auto& [member, duty] : group.duties) {
            duty.told.insert(newcomer);
        }
    }
    tell_the_untold(group, true);
    publish(group);
}

void Membership::leave(const GroupId& id) {
    Group& group = groups_.edit(id);
    Entry entry = group.entry_of(context_.id());
    entry.status = Status::left;
    group.state = GroupState::left;
    // We tell everybody ourselves, behind our last messages. The paper's way, through a sponsor,
    // costs the same and lets the leave overtake them.
    apply_own(group, entry);
    tell_the_untold(group);
    publish(group);
    forget_oldest_ended();
}

void Membership::remove(const GroupId& id, const MemberId& member) {
    Group& group = groups_.edit(id);
    Entry entry = group.view.at(member);
    entry.status = Status::removed;
    apply_own(group, entry);
    take_over_from(group, entry.node.id(), {});
    send(group, entry.node.id(), {entry});
    tell_the_untold(group);
    publish(group);
}

bool Membership::install(const StreamId& from, const Welcome& welcome) {
    const NodeId self = context_.id();
    const std::vector<Entry> entries = all_entries(welcome);
    const auto mine = std::ranges::find(entries, own_member(self), &Entry::member);
    const Group* known = groups_.find(from.group);
    if (mine == entries.end() || !mine->is_live() || mine->node.key != context_.identity.key() ||
        (known != nullptr && !mine->supersedes(known->entry_of(self)))) {
        return false;
    }

    Group& group = groups_.edit(from.group);
    group.id = from.group;
    group.name = welcome.group_name;
    group.heartbeat = welcome.heartbeat;
    group.state = GroupState::member;
    // Whoever we remember from long ago may have left since, unseen by us and by now unmentioned.
    for (const auto& [member, entry] : std::map(group.view.entries())) {
        if (entry.is_live() &&
            !group.changed_within(member, context_.timers().memory(), context_.now)) {
            group.forget(member);
        }
    }
    group.duties.erase(own_member(self));
    apply(group, *mine, {context_.now, from.peer});
    for (const Entry& entry : entries) {
        const bool flagged = mentions(welcome.flagged, entry);
        apply(group, entry,
              {context_.now - (flagged ? Duration() : context_.timers().flag()), from.peer});
    }
    tell_the_untold(group);
    publish(group);
    return true;
}

Hearing Membership::hearing(const StreamId& from, Incarnation incarnation) const {
    const Group* group = groups_.find(from.group);
    if (group == nullptr) {
        return Hearing::wait;
    }
    if (group->state == GroupState::removed) {
        return Hearing::discard;
    }
    const Entry* sender = group->view.find(from.peer);
    if (sender == nullptr || (!sender->is_live() && incarnation > sender->incarnation)) {
        return Hearing::wait;
    }
    // One that has left still has changes to pass on, and messages of its own may be late.
    const bool lingers =
        sender->status == Status::left &&
        group->changed_within(sender->member(), context_.timers().memory(), context_.now);
    return sender->is_live() || lingers ? Hearing::accept : Hearing::discard;
}

bool Membership::receive(const StreamId& from, const ViewChange& change) {
    const Hearing verdict = hearing(from, change.incarnation);
    if (verdict == Hearing::accept) {
        merge(groups_.edit(from.group), from.peer, change);
    } else if (verdict == Hearing::discard) {
        repeat_removal(from, change);
    }
    return verdict != Hearing::wait;
}

/// A second sponsor let us in at the same time as the first.
bool Membership::receive(const StreamId& from, const Welcome& welcome) {
    return receive(from,
                   ViewChange{.incarnation = welcome.incarnation, .entries = all_entries(welcome)});
}

void Membership::merge(Group& group, const NodeId& source, const ViewChange& change) {
    const bool was_member = group.is_member();
    const bool source_is_live = group.entry_of(source).is_live();
    answer_stale(group, source, change.entries);
    std::vector<Entry> news;
    for (const Entry& entry : change.entries) {
        const bool readmits_itself =
            !source_is_live && entry.is_live() && entry.node.id() == source;
        if (!readmits_itself && apply(group, entry, {context_.now, source})) {
            news.push_back(entry);
        }
    }

    const bool agreed = group.view.digest() == change.digest;
    for (const Entry& entry : news) {
        // The new entry's owner takes over, but may not know those whom we told late.
        if (const auto duty = group.duties.find(entry.member()); duty != group.duties.end()) {
            std::erase_if(duty->second.told, [&](const NodeId& node) {
                return !agreed && duty->second.told_late.contains(node);
            });
        }
        if (entry.status == Status::removed && entry.node.id() != context_.id()) {
            take_over_from(group, entry.node.id(), change.entries);
        }
    }
    for (auto& [member, duty] : group.duties) {
        if (agreed || mentions(change.entries, group.view.at(member))) {
            duty.told.insert(source);
        }
        for (const Entry& entry : change.entries) {
            if (agreed && change.admits && entry.is_live()) {
                duty.told.insert(entry.node.id());
            }
        }
    }
    follow_own_entry(group);
    tell_the_untold(group);
    if (was_member && !news.empty()) {
        publish(group);
    }
}

bool Membership::apply(Group& group, const Entry& entry, const Provenance& origin) {
    const NodeId node = entry.node.id();
    const Entry* known = group.view.find(entry.member());
    if (known != nullptr && !entry.supersedes(*known)) {
        return false;
    }
    if (node != context_.id() && (entry.is_live() || peers_.find(node) == nullptr) &&
        !peers_.learn(entry.node)) {
        return false;
    }
    const bool returns = known != nullptr && !known->is_live() && entry.is_live();
    const bool newly_removed =
        entry.status == Status::removed && (known == nullptr || known->status != Status::removed);
    if (!group.record(entry, origin, context_.id())) {
        return false;
    }
    if (returns) {
        for (auto& [member, duty] : group.duties) {
            duty.told.erase(node);
        }
    } else if (newly_removed) {
        outbound_.abandon({node, group.id});
    } else if (entry.status == Status::left) {
        outbound_.cancel_messages({node, group.id});
    }
    listener_(group, entry);
    return true;
}

void Membership::apply_own(Group& group, const Entry& entry) {
    if (apply(group, entry, {context_.now, context_.id()})) {
        own(group, entry.member());
    }
}

/// Others may have changed our own entry.
void Membership::follow_own_entry(Group& group) {
    Entry mine = group.entry_of(context_.id());
    if (mine.is_live() && !group.is_member()) {
        // A slow sponsor has let us in after we left.
        mine.status = Status::left;
        apply_own(group, mine);
    } else if (!mine.is_live() && group.is_member()) {
        group.state = mine.status == Status::removed ? GroupState::removed : GroupState::left;
        for (const NodeId& node : group.live_nodes_but(context_.id())) {
            outbound_.cancel_messages({node, group.id});
        }
    }
    if (group.state == GroupState::removed) {
        group.duties.clear();
    }
}

/// Members that have heard of a removal no longer listen to the removed node, so its latest
/// changes may have reached only some. Whoever has them passes them on.
void Membership::take_over_from(Group& group, const NodeId& removed,
                                const std::vector<Entry>& except) {
    for (const auto& [member, origin] : group.provenance) {
        if (origin.source == removed && !mentions(except, group.view.at(member)) &&
            group.changed_within(member, context_.timers().flag(), context_.now)) {
            own(group, member);
        }
    }
}

/// A node that we know to be removed is announcing changes, so some may not know, as when two
/// members remove each other. We do not act on its word, but tell everybody of its removal once.
void Membership::repeat_removal(const StreamId& from, const ViewChange& change) {
    const Group* group = joined(from.group);
    const MemberId member = own_member(from.peer);
    if (group == nullptr || group->view.at(member).status != Status::removed ||
        group->duties.contains(member) ||
        !group->changed_within(member, context_.timers().flag(), context_.now)) {
        return;
    }
    if (std::ranges::count(change.entries, Status::removed, &Entry::status) > 0) {
        own(groups_.edit(from.group), member);
        tell_the_untold(groups_.edit(from.group));
    }
}

/// The paper's safety message.
void Membership::answer_stale(const Group& group, const NodeId& source,
                              const std::vector<Entry>& entries) {
    std::vector<Entry> corrections;
    for (const Entry& entry : entries) {
        const Entry* known = group.view.find(entry.member());
        // While our own entry is recent, its owner may simply not have reached them yet.
        if (known != nullptr && known->supersedes(entry) && (known->is_live() || entry.is_live()) &&
            !group.changed_within(entry.member(), context_.timers().flag(), context_.now)) {
            corrections.push_back(*known);
        }
    }
    if (!corrections.empty() && group.is_member()) {
        send(group, source, std::move(corrections));
    }
}

void Membership::own(Group& group, const MemberId& member) const {
    group.duties[member] = {.until = context_.now + context_.timers().memory()};
}

void Membership::tell_the_untold(Group& group, bool admits) {
    std::erase_if(group.duties,
                  [this](const auto& row) { return row.second.until <= context_.now; });
    for (const NodeId& node : group.live_nodes_but(context_.id())) {
        std::vector<Entry> entries;
        for (auto& [member, duty] : group.duties) {
            if (member != own_member(node) && duty.told.insert(node).second) {
                entries.push_back(group.view.at(member));
                if (group.provenance.at(own_member(node)).when >=
                    duty.until - context_.timers().memory()) {
                    duty.told_late.insert(node);
                }
            }
        }
        if (!entries.empty()) {
            send(group, node, std::move(entries), admits);
        }
    }
}

void Membership::send(const Group& group, const NodeId& to, std::vector<Entry> entries,
                      bool admits) {
    const ViewChange change{group.entry_of(context_.id()).incarnation, group.view.digest(), admits,
                            std::move(entries)};
    outbound_.enqueue({to, group.id}, encode_record(change), std::nullopt);
}

Welcome Membership::welcome_for(const Group& group) const {
    Welcome welcome{group.entry_of(context_.id()).incarnation, group.name, group.heartbeat};
    for (const auto& [member, entry] : group.view.entries()) {
        // A leave is worth its bytes only while stale news of that member may be under way.
        if (group.changed_within(member, context_.timers().flag(), context_.now)) {
            welcome.flagged.push_back(entry);
        } else if (entry.status != Status::left ||
                   group.changed_within(member, context_.timers().memory(), context_.now)) {
            welcome.settled.push_back(entry);
        }
    }
    return welcome;
}

void Membership::publish(const Group& group) {
    context_.emit(
        ViewEvent{group.label(), group.state, group.members(context_.now, context_.timers())});
}

void Membership::forget_oldest_ended() {
    const auto ended = groups_.keys_where([](const Group& group) { return !group.is_member(); });
    if (ended.size() > limits::ended_groups) {
        groups_.erase(*std::ranges::min_element(ended, {}, [this](const GroupId& id) {
            return groups_.at(id).provenance.at(own_member(context_.id())).when;
        }));
    }
}

} // namespace gcs::protocol
