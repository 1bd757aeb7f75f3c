#pragma once

#include "common/pinned.hpp"
#include "protocol/group/group.hpp"
#include "protocol/group/group_info.hpp"
#include "protocol/group/labels.hpp"
#include "protocol/group/requests.hpp"
#include "protocol/transport/channel/stream.hpp"

namespace gcs::protocol {

/// A mode of groups. The node has one object of each, and reaches all groups of that mode through
/// it. By then it has resolved the group's name, and has checked that it is a member.
class GroupProtocol : Pinned {
public:
    virtual ~GroupProtocol() = default;

    // Requests. Each may throw Refusal, and has then changed nothing.
    virtual GroupId create(const NewGroup& group) = 0;
    virtual Quote quote(const GroupId& id, const Draft& draft,
                        const Capacities& capacities) const = 0;
    virtual MessageId send(const GroupId& id, const Draft& draft) = 0;
    /// Cancels the given messages if they are still unsent(), and returns the cancelled ones.
    virtual std::set<MessageId> cancel(const std::set<MessageId>& messages) = 0;
    /// The members whom a new phone would join. Refuses where this node can serve no phone.
    virtual std::vector<Member> members_for_phone(const GroupId& id) const = 0;
    virtual void remove(const GroupId& id, std::string_view member) = 0;
    /// Leaves the group. Also called while a join is under way, and then does nothing if the mode
    /// has no part in the join yet.
    virtual void leave(const GroupId& id, bool at_once) = 0;
    /// The group's roster, for the requests that admit nodes. Refuses in a mode that has no roster.
    virtual const Group& roster(const GroupId& id) const = 0;

    // These serve private messages, which take the same way in every mode.
    /// All members, also those that are down. Empty unless this node has a part in the group.
    virtual std::vector<Member> live_members(const GroupId& id) const = 0;
    /// Whether the member is this node's own, or a phone that it serves.
    virtual bool is_here(const GroupId& id, const Member& member) const = 0;
    virtual GroupId private_stream(const GroupId& id) const { return id; }
    /// The incarnation that our records in the group state.
    virtual Incarnation incarnation(const GroupId& /*id*/) const { return 0; }
    /// Whether the peer has been down for so long that it is sent no messages.
    virtual bool is_dropped(const StreamId& /*peer*/) const { return false; }
    /// Refuses if no private message of the author's could reach that member of another node.
    virtual void check_way(const GroupId& id, const Member& author, const Member& to) const = 0;

    // Reports.
    /// Adds what the mode knows of the group, whatever our standing in it.
    virtual void describe(GroupInfo& group) const = 0;
    virtual GroupLabel label(const GroupId& id) const = 0;
    /// The names under which the group's members are shown, or nothing if the group is not known.
    virtual std::optional<Labels> labels(const GroupId& id) const = 0;
    /// The member that is located at that node, if the group knows it better than the peers do.
    virtual std::optional<Member> member_at(const GroupId& id, const NodeId& node) const = 0;
    /// The member that stands for a phone that is or was served by this node.
    virtual Member member_of(const GroupId& id, const Phone& phone) const = 0;
    /// Our messages that wait in the mode itself, and not in a channel.
    virtual std::vector<Waiting> waiting() const = 0;
    /// Our messages of which no copy has begun to leave.
    virtual std::set<MessageId> unsent() const = 0;
    /// Whether the message still waits in the mode itself to be sent to the peer.
    virtual bool owes(const StreamId& to, const MessageId& message) const = 0;
    /// streams_of() gives the streams of a channel in which the group's messages travel, and
    /// owner_of() the group to which a stream belongs.
    virtual std::vector<GroupId> streams_of(const GroupId& id) const { return {id}; }
    virtual GroupId owner_of(const GroupId& stream) const { return stream; }
    /// What a mode pays to agree on a newcomer, beyond letting it into a roster of so many.
    virtual Cost price_of_first_admission(std::size_t /*members*/) const { return {}; }
    virtual std::size_t price_of_later_admission(std::size_t /*members*/) const { return 0; }
    // These two answer the channel's questions about a stream of this mode; see Audience.
    virtual bool is_welcome(const StreamId& stream) const = 0;
    virtual bool is_reachable(const StreamId& stream) const = 0;
    /// Whether the peer is taken to be there, even if our own route to it is broken.
    virtual bool is_present(const StreamId& stream) const { return is_reachable(stream); }

    // Inputs. Every mode gets each of them, and passes over what is not its own.
    /// Whether the record is this mode's to read.
    virtual bool reads(const StreamId& /*from*/, ByteView /*record*/) const { return false; }
    /// Returns false if the record has to wait.
    virtual bool take_record(const StreamId& /*from*/, ByteView /*record*/) { return true; }
    virtual void roster_changed(const GroupId& /*id*/) {}
    virtual void path_changed(const NodeId& /*peer*/, bool /*works*/) {}
    /// The connection or the budget may have changed. Returns whether settle() has work.
    virtual bool follow_connection() { return false; }
    /// Called when this node has been restored from a backup. `witness` is the peer that has shown
    /// the restore, or nothing if the node's own store has.
    virtual void note_restore(const std::optional<NodeId>& /*witness*/) {}
    /// Does what has become possible through the inputs. Returns false if there was nothing.
    virtual bool settle() { return false; }
    /// Called once at the end of each step, for events that only the final state can justify.
    virtual void end_step() {}

    // Time.
    virtual void expire() {}
    virtual Deadline deadline() const { return std::nullopt; }
    /// Discards the messages that have been kept for other members since before `time`.
    virtual void forget_older_than(Time time) = 0;
    virtual std::optional<Time> oldest_kept() const = 0;
};

} // namespace gcs::protocol
