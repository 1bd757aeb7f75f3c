#pragma once

#include "protocol/base/events.hpp"
#include "protocol/base/timers.hpp"
#include "protocol/group/roles/roles.hpp"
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
    /// Whether the member has been down for so long that it gets no more messages.
    bool dropped = false;
    /// The incarnation in which the member was last readmitted. Records with a lower one were sent
    /// while it was removed.
    Incarnation readmitted_as = 0;
    Deadline away_until;

    auto fields() { return std::tie(when, source, up_since, dropped, readmitted_as, away_until); }
};

/// A change of one member's entry that this node owns, and who has been told of it. The owner also
/// tells each member that it learns of later.
struct OwnedChange {
    Time since;
    std::set<NodeId> told;
    /// The nodes in `told` that the changed member may not know of.
    std::set<NodeId> told_late;
    /// Set if the change rests on a grant, which is told with it.
    std::optional<bool> has_grant;

    auto fields() { return std::tie(since, told, told_late, has_grant); }
};

/// A group that we are in or were in.
struct Group {
    GroupId id;
    std::string name;
    Duration heartbeat{};
    GroupState state = GroupState::member;
    /// The incarnation in which our present membership began.
    Incarnation admitted_as = 0;
    View view;
    std::map<MemberId, Note> notes;
    std::map<MemberId, OwnedChange> owned;
    /// For how long a message of ours may wait for others to share its SMS. Each node has its own.
    Duration wait{};
    /// In a strict or nearby group, `view` is only the roster: who is let in, and who seems to be
    /// up.
    Mode mode = Mode::open;
    /// Nothing in a group without roles.
    std::optional<Roles> roles;

    GroupLabel label() const { return {id, name}; }
    bool is_member() const { return state == GroupState::member; }
    const Entry& entry_of(const NodeId& node) const { return view.at(own_member(node)); }
    const Note& note_of(const NodeId& node) const { return notes.at(own_member(node)); }
    bool has(const NodeId& node, Status status) const;
    /// Whether the node is up and not away.
    bool is_present(const NodeId& node) const;
    /// Whether the member is in the view, and is located at this node.
    bool locates_at(const ShortId& member, const NodeId& node) const;
    Member member(const MemberId& member) const;
    std::vector<Member> live_members() const;
    /// The members to whom a name may refer: the live ones, and those that have only just gone.
    std::vector<Member> name_bearers(Time now, const Timers& timers) const;
    /// Whether any live member is another node.
    bool has_peers(const NodeId& self) const;
    /// Whether any member is down, dropped or not.
    bool has_absentees() const;
    /// Whether the node's leave came from the node itself, and so was the last record in its
    /// stream.
    bool has_sent_own_leave(const NodeId& node) const;
    /// Whether `entry` is a leave of our own that ends our present membership.
    bool ends_membership(const NodeId& self, const Entry& entry) const;
    /// Whether the member's entry changed less than `span` ago.
    bool changed_within(const MemberId& member, Duration span, Time now) const;
    /// Whether the member has joined or left so recently that it still shows as `joined` or `left`.
    bool is_flagged(const MemberId& member, Time now, const Timers& timers) const;
    /// The member's entry as it is sent to others, with the remaining time of any absence.
    Entry outgoing(const MemberId& member, Time now) const;

    /// A digest of the view and the grants, which is the same at members that agree.
    Digest digest() const;
    std::optional<Role> role_of(const MemberId& member) const;
    // In a group without roles, these four allow everything.
    bool may_act_as(const MemberId& member, Role role) const;
    /// The last of the author's messages to the whole group that may be delivered.
    MessageNumber last_permitted(const ShortId& author) const;
    /// Whether the node is believed about the author's messages. A reader is not, or it could write
    /// to everybody in another's name.
    bool may_relay(const NodeId& node, const ShortId& author) const;
    /// Whether the entry says of the member's place in the group what the grants do.
    bool is_granted(const Entry& entry) const;

    /// The nodes that a multicast goes to: those that are up, or down and not dropped yet, and
    /// that share a link with us.
    std::set<NodeId> recipients(const NodeId& self) const;
    std::set<NodeId> others_with(Status status, const NodeId& self) const;
    /// The nodes that are up, but to which no chain of recipients leads from us. Nobody whom we can
    /// hear could notice their failure.
    std::set<NodeId> cut_off_from(const NodeId& self) const;
    /// The node that passes messages on from `one` to `other`. That is the stand-in that `other`
    /// has named or, if the two are not sure to reach each other, the first node in the circle that
    /// is sure to reach both.
    std::optional<NodeId> bridge_between(const NodeId& one, const NodeId& other) const;
    /// The node that `monitor` has named to watch `watched` in its place, if that node is present.
    std::optional<NodeId> stand_in(const NodeId& monitor, const NodeId& watched) const;
    /// The nodes that are up and not away, in the order of their ids.
    std::vector<NodeId> circle() const;

    /// The members as the application sees them: the live ones that are not dropped, and those that
    /// still show as `left`. A guest is down, dropped or away when its host is.
    std::vector<MemberInfo> members(Time now, const Timers& timers) const;
    std::vector<Member> dropped() const;

    /// Merges the entry into the view, within the limit on entries. Returns whether it was news.
    bool record(Entry entry, Note note, const NodeId& self);
    /// Puts the key into the entries of the node whose id it has, and of its guests.
    void correct_key(const PublicKey& key);
    void forget(MemberId member);
    /// Forgets the guests whose hosts have been forgotten.
    void forget_hostless_guests();

    auto fields() {
        return std::tie(id, name, heartbeat, state, admitted_as, view, notes, owned, wait, mode,
                        roles);
    }

private:
    bool make_room(const NodeId& self);
    void end_stays_at(const Entry& host, const Note& note);
};

} // namespace gcs::protocol
