#pragma once

#include "protocol/base/events.hpp"
#include "protocol/base/timers.hpp"
#include "protocol/wire/view.hpp"

#include <set>

namespace gcs::protocol {

/// What only this node knows about a member's present entry.
struct Note {
    /// When we got the entry, and from whom.
    Time when;
    NodeId source;
    /// Since when the member has been up, if it is.
    std::optional<Time> up_since;
    /// It has been down for so long that it gets no more messages.
    bool dropped = false;
    /// What it sent in lower incarnations, it sent while it was removed.
    Incarnation readmitted_as = 0;
    Deadline away_until;

    auto fields() { return std::tie(when, source, up_since, dropped, readmitted_as, away_until); }
};

/// The node that announces a change owns it: it tells each member that it learns of later.
struct Duty {
    Time since;
    std::set<NodeId> told;
    /// Those of `told` whom the member in question may not know of.
    std::set<NodeId> told_late;

    auto fields() { return std::tie(since, told, told_late); }
};

/// A group that we are in or were in.
struct Group {
    GroupId id;
    std::string name;
    Duration heartbeat{};
    GroupState state = GroupState::member;
    /// The incarnation in which our present stay began.
    Incarnation admitted_as = 0;
    View view;
    std::map<MemberId, Note> notes;
    std::map<MemberId, Duty> duties;
    /// For how long a message of ours may wait for others to share its SMS. Each node has its own.
    Duration wait{};
    /// In a strict or nearby group, `view` is only the roster: who is let in, and who seems to be
    /// up.
    Mode mode = Mode::open;

    GroupLabel label() const { return {id, name}; }
    bool is_member() const { return state == GroupState::member; }
    const Entry& entry_of(const NodeId& node) const { return view.at(own_member(node)); }
    const Note& note_of(const NodeId& node) const { return notes.at(own_member(node)); }
    bool has(const NodeId& node, Status status) const;
    /// Whether it is up and not away.
    bool is_present(const NodeId& node) const;
    /// Whether the member is in the view, and is located at this node.
    bool locates_at(const ShortId& member, const NodeId& node) const;
    Member member(const MemberId& member) const;
    std::vector<Member> live_members() const;
    /// Those whom a name may be taken for: the live ones, and those that have only just gone.
    std::vector<Member> name_bearers(Time now, const Timers& timers) const;
    /// Whether any live member is another node.
    bool has_peers(const NodeId& self) const;
    /// Whether any member is down, dropped or not.
    bool has_absentees() const;
    /// Whether we have had its leave from the node itself, which is the last word in its stream.
    bool has_said_goodbye(const NodeId& node) const;
    /// Whether this is our own leave of the present stay.
    bool ends_stay(const NodeId& self, const Entry& entry) const;
    /// Whether the member's entry changed less than `span` ago.
    bool changed_within(const MemberId& member, Duration span, Time now) const;
    /// Whether its join or leave flag is up.
    bool is_flagged(const MemberId& member, Time now, const Timers& timers) const;
    /// The entry as it is sent.
    Entry outgoing(const MemberId& member, Time now) const;

    /// The nodes that a multicast goes to: those that are up, or down and not dropped yet, and
    /// that share a link with us.
    std::set<NodeId> recipients(const NodeId& self) const;
    std::set<NodeId> others_with(Status status, const NodeId& self) const;
    /// Who passes messages on from one to the other: the stand-in that the other has named, or the
    /// first in the circle that is sure to reach both, if they are not sure to reach each other.
    std::optional<NodeId> bridge_between(const NodeId& one, const NodeId& other) const;
    /// The node that is present and watches `watched` in place of `monitor`, if that has named one.
    std::optional<NodeId> stand_in(const NodeId& monitor, const NodeId& watched) const;
    /// Those that are up and not away, in the order of their ids.
    std::vector<NodeId> circle() const;

    /// The live members but the dropped ones, and those whose leave flag is still up. A guest is
    /// down, dropped or away when its host is.
    std::vector<MemberInfo> members(Time now, const Timers& timers) const;
    std::vector<Member> dropped() const;

    /// Merges within the limit on entries, and returns whether the entry was news.
    bool record(Entry entry, Note note, const NodeId& self);
    /// Puts the key into the entries of the node whose id it has, and of its guests.
    void correct_key(const PublicKey& key);
    void forget(MemberId member);
    /// Forgets the guests whose hosts have been forgotten.
    void forget_strays();

    auto fields() {
        return std::tie(id, name, heartbeat, state, admitted_as, view, notes, duties, wait, mode);
    }

private:
    bool make_room(const NodeId& self);
    void end_stays_at(const Entry& host, const Note& note);
};

} // namespace gcs::protocol
