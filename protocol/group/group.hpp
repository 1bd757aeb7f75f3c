#pragma once

#include "protocol/events.hpp"
#include "protocol/group/view.hpp"
#include "protocol/timers.hpp"

#include <set>

namespace gcs::protocol {

/// When, and from whom, we got a member's present entry.
struct Provenance {
    Time when;
    NodeId source;

    static auto fields(auto& self) { return std::tie(self.when, self.source); }
};

/// The node that announces a change owns it: it tells each member that it learns of later.
struct Duty {
    Time until;
    std::set<NodeId> told;
    /// Those of `told` whom the member in question may not know of.
    std::set<NodeId> told_late;

    static auto fields(auto& self) { return std::tie(self.until, self.told, self.told_late); }
};

/// A group that we are in or were in.
struct Group {
    GroupId id;
    std::string name;
    Duration heartbeat{};
    GroupState state = GroupState::member;
    View view;
    std::map<MemberId, Provenance> provenance;
    std::map<MemberId, Duty> duties;

    GroupLabel label() const { return {id, name}; }
    bool is_member() const { return state == GroupState::member; }
    const Entry& entry_of(const NodeId& node) const { return view.at(own_member(node)); }
    /// Whether the member's entry changed less than `span` ago.
    bool changed_within(const MemberId& member, Duration span, Time now) const;

    /// The nodes that a multicast goes to.
    std::set<NodeId> live_nodes_but(const NodeId& self) const;
    /// The live members, and those whose leave flag is still up.
    std::vector<MemberInfo> members(Time now, const Timers& timers) const;

    /// Merges within the limit on entries, and returns whether the entry was news.
    bool record(const Entry& entry, const Provenance& origin, const NodeId& self);
    void forget(MemberId member);

    static auto fields(auto& self) {
        return std::tie(self.id, self.name, self.heartbeat, self.state, self.view, self.provenance,
                        self.duties);
    }

private:
    bool make_room(const NodeId& self);
};

} // namespace gcs::protocol
