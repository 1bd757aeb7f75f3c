#include "protocol/group/announcer.hpp"

namespace gcs::protocol {
namespace {

/// A bulletin cannot be cut, so it has to fit one envelope.
constexpr std::size_t most_in_a_bulletin = 2;

} // namespace

bool mentions(const std::vector<Entry>& entries, const Entry& entry) {
    return std::ranges::any_of(entries, [&entry](const Entry& other) {
        return other.member() == entry.member() && other.rank() == entry.rank();
    });
}

void Announcer::own(Group& group, const MemberId& member) const {
    OwnedChange& owned = group.owned[member];
    const bool is_grant_untold =
        owned.has_grant && !std::ranges::includes(owned.told, group.recipients(context_.id()));
    owned = {.since = context_.now, .has_grant = is_grant_untold ? owned.has_grant : std::nullopt};
}

void Announcer::own_with_grant(Group& group, const MemberId& member) const {
    group.owned[member] = {.since = context_.now,
                           .has_grant = group.roles ? std::optional(true) : std::nullopt};
}

void Announcer::take_over_from(Group& group, const NodeId& removed,
                               const std::vector<Entry>& except) const {
    for (const auto& [member, note] : group.notes) {
        if (note.source == removed && !mentions(except, group.view.at(member)) &&
            group.changed_within(member, context_.timers().spreading(), context_.now)) {
            own(group, member);
        }
    }
}

void Announcer::learn_from(Group& group, const NodeId& source, const ViewChange& change,
                           const std::vector<Entry>& news) const {
    const bool agreed = group.digest() == change.digest;
    for (const Entry& entry : news) {
        // The node that made the new entry announces it, but may not know the nodes that we told
        // late. So those are told again.
        if (const auto row = group.owned.find(entry.member());
            row != group.owned.end() && !agreed) {
            OwnedChange& owned = row->second;
            std::erase_if(owned.told,
                          [&owned](const NodeId& node) { return owned.told_late.contains(node); });
        }
        if (entry.status == Status::removed && !entry.guest && entry.node.id() != context_.id()) {
            take_over_from(group, entry.node.id(), change.entries);
        }
    }
    for (auto& [member, owned] : group.owned) {
        if (agreed || (!owned.has_grant && mentions(change.entries, group.view.at(member)))) {
            owned.told.insert(source);
        }
        for (const Entry& entry : change.entries) {
            if (agreed && change.cause == ViewChange::Cause::admission && entry.is_live() &&
                !entry.guest) {
                owned.told.insert(entry.node.id());
            }
        }
    }
}

void Announcer::tell_the_untold(Group& group, const std::vector<NodeId>& newcomers) {
    const auto cause =
        newcomers.empty() ? ViewChange::Cause::announcement : ViewChange::Cause::admission;
    for (auto& [member, owned] : group.owned) {
        owned.told.insert(newcomers.begin(), newcomers.end());
    }
    std::erase_if(group.owned, [&](const auto& row) {
        return row.second.since + context_.timers().memory() <= context_.now ||
               group.state == GroupState::removed;
    });
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        std::vector<MemberId> members;
        std::vector<MemberId> granted;
        for (auto& [member, owned] : group.owned) {
            if ((member == own_member(node) && !owned.has_grant) ||
                !owned.told.insert(node).second) {
                continue;
            }
            members.push_back(member);
            if (owned.has_grant) {
                granted.push_back(member);
            }
            if (group.note_of(node).when >= owned.since) {
                owned.told_late.insert(node);
            }
        }
        tell(group, node, members, cause, grants_.about(group, granted));
    }
}

std::set<ShortId> Announcer::old_nodes_among(const std::vector<Entry>& entries) const {
    std::set<ShortId> old;
    for (const Entry& entry : entries) {
        if (!entry.guest && entry.is_live() && peers_.may_be_old(entry.node.id())) {
            old.insert(short_id(entry.member()));
        }
    }
    return old;
}

void Announcer::tell(const Group& group, const NodeId& to, const std::vector<MemberId>& members,
                     ViewChange::Cause cause, std::vector<GrantList> grants) {
    if (members.empty() && grants.empty()) {
        return;
    }
    ViewChange change{group.entry_of(context_.id()).incarnation, group.digest(), cause};
    for (const MemberId& member : members) {
        change.entries.push_back(group.outgoing(member, context_.now));
    }
    if (std::set<ShortId> old = old_nodes_among(change.entries); !old.empty()) {
        change.old_nodes = std::move(old);
    }
    if (!grants.empty()) {
        change.grants = std::move(grants);
    }
    // Our own leave has to stay behind our last messages.
    const bool may_go_ahead =
        group.is_member() && members.size() <= most_in_a_bulletin && !change.grants;
    outbound_.enqueue({to, group.id}, encode_record(change),
                      may_go_ahead ? Outbound::Kind::news : Outbound::Kind::membership);
}

void Announcer::welcome(const Group& group, const NodeId& newcomer, const Positions& positions,
                        bool founding) {
    const Timers& timers = context_.timers();
    Welcome welcome{.incarnation = group.entry_of(context_.id()).incarnation,
                    .group_name = group.name,
                    .heartbeat = group.heartbeat,
                    .founding = founding,
                    .mode = group.mode,
                    .positions = positions,
                    .ends = {context_.identity.key(), group.entry_of(newcomer).node.key}};
    for (const auto& [member, note] : group.notes) {
        const Entry entry = group.outgoing(member, context_.now);
        if (note.dropped) {
            welcome.dropped.push_back(entry);
        } else if (group.is_flagged(member, context_.now, timers)) {
            welcome.flagged.push_back(entry);
        } else if (entry.status != Status::left ||
                   group.changed_within(member, timers.memory(), context_.now)) {
            // A leave is worth its bytes only while stale news of that member may be under way.
            welcome.settled.push_back(entry);
        }
    }
    welcome.old_nodes = old_nodes_among(welcome.entries());
    welcome.grants = grants_.all(group.id);
    outbound_.enqueue({newcomer, group.id}, encode_record(welcome), Outbound::Kind::membership);
    std::erase_if(welcomes_, [this](const auto& row) { return outbound_.backlog(row.first) == 0; });
    welcomes_.erase({newcomer, group.id});
    if (group.note_of(newcomer).up_since == context_.now) {
        welcomes_.emplace(StreamId{newcomer, group.id}, std::move(welcome));
    }
}

void Announcer::pass_over(const StreamId& from, const ShortId& author, MessageNumber position) {
    for (auto row = welcomes_.begin(); row != welcomes_.end();) {
        auto& [to, welcome] = *row;
        bool is_queued = true;
        if (to.group == from.group && !outbound_.has_arrived(from)) {
            const Bytes old = encode_record(welcome);
            welcome.positions[author] = position;
            is_queued = outbound_.replace(to, old, encode_record(welcome));
        }
        row = is_queued ? std::next(row) : welcomes_.erase(row);
    }
}

} // namespace gcs::protocol
