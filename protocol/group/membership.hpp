#pragma once

#include "protocol/group/announcer.hpp"
#include "protocol/transport/peers.hpp"

namespace gcs::protocol {

/// A node that wants to join, and the incarnation that it proposes.
struct Candidate {
    Profile node;
    Incarnation incarnation = 0;

    auto fields() { return std::tie(node, incarnation); }
};

/// What to do with a record, going by who sent it.
enum class SenderVerdict { accept, wait, discard };

class RosterProtocol;

/// What the views need of the rest of the node.
class ViewHost {
public:
    virtual ~ViewHost() = default;

    /// Called when the entry of a node's own member, not of a guest, has changed. The call comes in
    /// the middle of a view change, so it must not make another.
    virtual void entry_changed(const Group& group, const Entry& entry) = 0;
    /// How far the messages of each member, past or present, have come.
    virtual Positions positions(const GroupId& group) const = 0;
    /// How far each member's messages had come when the newcomer was let in.
    virtual Positions start_of(const StreamId& newcomer) const = 0;
    virtual RosterProtocol& of(const Group& group) const = 0;
};

/// Keeps the views of our groups: makes this node's changes and merges those of others.
/// docs/internals/protocol.md explains why the views agree.
class Membership {
public:
    Membership(Context& context, Peers& peers, Outbound& outbound, ViewHost& host);

    const Table<GroupId, Group>& groups() const { return groups_; }
    /// The group, or null unless we are a member of it.
    const Group* joined(const GroupId& id) const;
    std::vector<GroupId> all_joined() const;
    std::vector<std::reference_wrapper<const Group>> joined_groups() const {
        return collect(all_joined(),
                       [this](const GroupId& id) { return std::cref(groups_.at(id)); });
    }
    RosterProtocol& mode_of(const Group& group) const { return host_.of(group); }

    /// Returns an incarnation higher than any that this node has had, so that a join beats our own
    /// earlier leave even through a sponsor that never heard of the leave.
    Incarnation next_incarnation();

    GroupId create(const std::string& name, Duration heartbeat, Mode mode);
    /// Lets all candidates in with one view change, and welcomes them. `displaced` are the nodes
    /// whose numbers the candidates have taken over, and are removed.
    void admit(const GroupId& id, const std::vector<Candidate>& candidates,
               const std::vector<NodeId>& displaced);
    void welcome_again(const GroupId& id, const NodeId& node);
    void note_message(const StreamId& from, MessageNumber position) {
        announcer_.pass_over(from, short_id(own_member(from.peer)), position);
    }
    /// Whether the entries that change now are those of our own welcome.
    bool is_installing() const { return is_installing_; }
    /// Adds the phone to the view as a guest of this node. Returns false if there is no room for
    /// it.
    bool admit_guest(const GroupId& id, const Phone& phone);
    void let_guest_leave(const GroupId& id, const MemberId& guest);
    void leave(const GroupId& id);
    void remove(const GroupId& id, const MemberId& member);
    void accuse(const GroupId& id, const NodeId& node);
    void go_away(const GroupId& id, Duration duration);
    void name_stand_ins(const GroupId& id, const StandIns& stand_ins);
    /// Announces our name and addresses, if our entry has them wrong.
    void correct_own_entry(const GroupId& id);

    /// Updates the peer's key in all views, after the key that we had for it has been replaced.
    void correct_key(const NodeId& node);

    // Each node makes the following changes for itself, and tells nobody.
    void set_wait(const GroupId& id, Duration wait) { groups_.edit(id).wait = wait; }
    void drop(const GroupId& id, const NodeId& node);
    /// Marks the node as removed, because a strict group has agreed to end the membership that came
    /// after that many `readmissions`.
    void mark_removed(const GroupId& id, const NodeId& node, std::uint32_t readmissions);
    void end_absence(const GroupId& id, const NodeId& node);

    /// Makes us a member with the view in the welcome. Returns false if the welcome has no valid
    /// entry for us.
    bool install(const StreamId& from, const Welcome& welcome);

    SenderVerdict judge_sender(const StreamId& from, Incarnation incarnation) const;
    /// Merges a view change from a sender that judge_sender() accepts.
    void merge(const StreamId& from, ViewChange change);
    /// Handles a view change from a sender that judge_sender() discards. The change is not merged.
    void note_discarded(const StreamId& from, const ViewChange& change);
    void repair(const StreamId& to, const std::vector<MemberId>& members);
    /// Sends our own entry to a member that is down. The member counts as told, and does not get
    /// the entry again when it turns out to be up.
    void tell_own_entry(const StreamId& to);

    /// The groups whose views changed since the last call, each with whether it was founded then.
    std::map<GroupId, bool> take_changed() { return std::exchange(changed_, {}); }

private:
    bool apply(Group& group, Entry entry, const Note& note);
    bool apply_node(Group& group, const Entry& entry, const Note& note);
    bool learn_peer(const Entry& entry, const Entry* known, const Note& note);
    PublicKey best_key_for(const Entry& entry) const;
    void let_in(Group& group, Entry entry);
    void apply_own(Group& group, const Entry& entry);
    void change_entry(const GroupId& id, const Entry& entry);
    Entry with_status(const Group& group, const MemberId& member, Status status) const;
    void follow_own_entry(Group& group);
    void answer_stale(const Group& group, const NodeId& source, const std::vector<Entry>& entries);
    void finish(Group& group);
    void forget_oldest_ended();

    Context& context_;
    Peers& peers_;
    Outbound& outbound_;
    ViewHost& host_;
    Announcer announcer_;
    Table<GroupId, Group> groups_;
    Table<NodeId, Incarnation> incarnations_;
    std::map<GroupId, bool> changed_;
    bool is_installing_ = false;
};

} // namespace gcs::protocol
