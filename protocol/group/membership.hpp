#pragma once

#include "protocol/channel/outbound.hpp"
#include "protocol/group/group.hpp"
#include "protocol/peers.hpp"
#include "protocol/wire/records.hpp"

#include <functional>

namespace gcs::protocol {

/// A node that wants to join, and the incarnation that it proposes.
struct Candidate {
    Profile node;
    Incarnation incarnation = 0;

    static auto fields(auto& self) { return std::tie(self.node, self.incarnation); }
};

/// What to do with a record, going by who sent it.
enum class Hearing { accept, wait, discard };

/// The views of our groups: it announces our changes and merges those of others.
/// docs/protocol.md explains why the views agree.
class Membership {
public:
    using ChangeListener = std::function<void(const Group&, const Entry&)>;

    Membership(Context& context, Peers& peers, Outbound& outbound, ChangeListener listener);

    const Table<GroupId, Group>& groups() const { return groups_; }
    /// Nothing unless we are a member now.
    const Group* joined(const GroupId& id) const;

    /// Higher than any that this node has had, so that a join beats our own earlier leave even
    /// through a sponsor that never heard of it.
    Incarnation next_incarnation();

    GroupId create(const std::string& name, Duration heartbeat);
    /// One view change for all of them. `displaced` are the nodes whose numbers they took over.
    void admit(const GroupId& id, const std::vector<Candidate>& candidates,
               const std::vector<NodeId>& displaced);
    void leave(const GroupId& id);
    void remove(const GroupId& id, const MemberId& member);

    /// Makes us a member. Returns false if the welcome has no place for us.
    bool install(const StreamId& from, const Welcome& welcome);

    Hearing hearing(const StreamId& from, Incarnation incarnation) const;
    /// These return false if the record has to wait.
    bool receive(const StreamId& from, const ViewChange& change);
    bool receive(const StreamId& from, const Welcome& welcome);

private:
    bool apply(Group& group, const Entry& entry, const Provenance& origin);
    void apply_own(Group& group, const Entry& entry);
    void follow_own_entry(Group& group);
    void merge(Group& group, const NodeId& source, const ViewChange& change);
    void take_over_from(Group& group, const NodeId& removed, const std::vector<Entry>& except);
    void answer_stale(const Group& group, const NodeId& source, const std::vector<Entry>& entries);
    void repeat_removal(const StreamId& from, const ViewChange& change);

    void own(Group& group, const MemberId& member) const;
    void tell_the_untold(Group& group, bool admits = false);
    void send(const Group& group, const NodeId& to, std::vector<Entry> entries,
              bool admits = false);
    Welcome welcome_for(const Group& group) const;
    void publish(const Group& group);
    void forget_oldest_ended();

    Context& context_;
    Peers& peers_;
    Outbound& outbound_;
    ChangeListener listener_;
    Table<GroupId, Group> groups_;
    Table<NodeId, Incarnation> incarnations_;
};

} // namespace gcs::protocol
