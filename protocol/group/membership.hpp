#pragma once

#include "protocol/group/announcer.hpp"
#include "protocol/group/view_editor.hpp"

namespace gcs::protocol {

/// A node that wants to join, and the incarnation that it proposes.
struct Candidate {
    Profile node;
    Incarnation incarnation = 0;
    std::optional<Release> release;

    auto fields() { return std::tie(node, incarnation, release); }
};

/// What to do with a record, going by who sent it.
enum class SenderVerdict { accept, wait, discard };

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

    Incarnation next_incarnation() { return editor_.next_incarnation(); }
    const GrantStore& grants() const { return grants_; }

    /// `of_newcomers` makes it a group with roles, which this node owns.
    GroupId create(const std::string& name, Duration heartbeat, Mode mode,
                   std::optional<Role> of_newcomers);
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
    bool admit_guest(const GroupId& id, const Phone& phone, std::optional<Role> role = {});
    void rename_guest(const GroupId& id, const Phone& phone);
    void let_guest_leave(const GroupId& id, const MemberId& guest);
    void leave(const GroupId& id);
    /// remove() and set_role() throw Refusal if the grant would not count.
    void remove(const GroupId& id, const MemberId& member);
    /// Making another member the owner makes this node an admin.
    void set_role(const GroupId& id, const MemberId& member, Role role);
    /// Issues a complete list of grants, if this node is the owner and one is due.
    void renew_grants(const GroupId& id);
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
    /// Merges a view change from a sender that judge_sender() accepts. Returns false if it rests on
    /// grants that we lack.
    bool merge(const StreamId& from, ViewChange change);
    /// Handles a view change from a sender that judge_sender() discards. Only its grants are
    /// merged, since those count whoever brings them.
    void note_discarded(const StreamId& from, const ViewChange& change);
    void repair(const StreamId& to, const std::vector<MemberId>& members,
                std::vector<GrantList> grants = {});
    /// Sends the member's entry with its grant.
    void tell_of(const StreamId& to, const MemberId& member) {
        repair(to, {member}, grants_.about(groups_.at(to.group), {member}));
    }
    /// Sends our own entry to a member that is down. The member counts as told, and does not get
    /// the entry again when it turns out to be up.
    void tell_own_entry(const StreamId& to);

    /// The groups whose views changed since the last call, each with whether it was founded then.
    std::map<GroupId, bool> take_changed() { return std::exchange(editor_.changed, {}); }

private:
    bool is_newer_admission(const Entry& mine, const Group& known) const;
    void forget_stale_entries(Group& group) const;
    void learn_releases(const NodeId& source, const std::vector<Entry>& entries,
                        const std::set<ShortId>& old_nodes);
    bool merge_entry(Group& group, const NodeId& source, const Entry& entry, bool is_admission);
    GrantStore::Taken take_grants(Group& group, const NodeId& source, const ViewChange& change);
    void follow_grants(Group& group, const NodeId& source);
    void let_in(Group& group, std::vector<Entry> entries, std::optional<Role> role);
    bool put_out(Group& group, const MemberId& member);
    void let_leave(Group& group, const MemberId& member);
    void apply_own(Group& group, const Entry& entry, bool has_grant = false);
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
    Table<GroupId, Group> groups_;
    GrantStore grants_{context_};
    ViewEditor editor_{context_, peers_, outbound_, host_, groups_};
    Announcer announcer_{context_, peers_, outbound_, grants_};
    /// The edition that each peer was last sent because it had shown an older one.
    std::map<StreamId, Edition> corrected_;
    bool is_installing_ = false;
};

} // namespace gcs::protocol
