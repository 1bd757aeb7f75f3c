#pragma once

#include "protocol/group/group.hpp"
#include "protocol/transport/channel/stream.hpp"

namespace gcs::protocol {

/// How far a group's messages have come at this node. Heartbeats carry that state as a digest, and
/// each mode with a roster says here what its digests mean.
class Progress {
public:
    virtual ~Progress() = default;

    virtual Digest state(const Group& group) const = 0;
    /// Called when a heartbeat has shown the state of the peer.
    virtual void heard_of(const StreamId& from, const Digest& theirs) = 0;
    /// Whether the state that a peer had at `time` shows no difference that an exchange of
    /// summaries could repair.
    virtual bool agrees(const Group& group, const Digest& theirs, Time time) const = 0;
    /// Whether our member has had all the messages that have led to the state `reached`.
    virtual bool vouches_for(const Group& group, const Digest& reached) const = 0;
    /// Called when every node has been in the state `reached`, so that the messages that have led
    /// to it need not be kept.
    virtual void make_stable(const Group& group, const Digest& reached) = 0;
    /// Called when this node was out of reach for so long that the others have stopped sending to
    /// it.
    virtual void note_dropped(const Group& group) = 0;
};

} // namespace gcs::protocol
