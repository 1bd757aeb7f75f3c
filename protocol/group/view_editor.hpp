#pragma once

#include "protocol/group/group.hpp"
#include "protocol/transport/channel/outbound.hpp"
#include "protocol/transport/peers.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

class GroupProtocol;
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
    virtual GroupProtocol& of(const GroupId& id) const = 0;
};

/// Puts entries into views, and keeps the peers and the streams in step with them. It tells no
/// other node.
class ViewEditor {
public:
    ViewEditor(Context& context, Peers& peers, Outbound& outbound, ViewHost& host,
               const Table<GroupId, Group>& groups);

    /// Returns an incarnation higher than any that this node has had, so that a join beats our own
    /// earlier leave even through a sponsor that never heard of the leave.
    Incarnation next_incarnation() { return ++incarnations_.edit(context_.id()); }

    /// Returns whether the entry was news. One that the grants do not bear out is passed over.
    bool apply(Group& group, Entry entry, const Note& note);
    /// Corrects the entries that the grants no longer bear out, and returns them as they are now.
    std::vector<Entry> follow_grants(Group& group, const Note& note);

    /// The groups whose views have changed, each with whether it was founded then.
    std::map<GroupId, bool> changed;

private:
    bool apply_node(Group& group, const Entry& entry, const Note& note);
    bool learn_peer(const Entry& entry, const Entry* known, const Note& note);
    PublicKey best_key_for(const Entry& entry) const;

    Context& context_;
    Peers& peers_;
    Outbound& outbound_;
    ViewHost& host_;
    const Table<GroupId, Group>& groups_;
    Table<NodeId, Incarnation> incarnations_;
};

} // namespace gcs::protocol
