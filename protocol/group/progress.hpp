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
    /// A heartbeat has shown the state of the peer.
    virtual void heard_of(const StreamId& from, const Digest& theirs) = 0;
    /// Whether a state that a peer had at that time shows nothing that a summary could mend.
    virtual bool agrees(const Group& group, const Digest& theirs, Time time) const = 0;
    /// Whether our member has had all that has led to that state.
    virtual bool vouches_for(const Group& group, const Digest& reached) const = 0;
    /// Every node has been in that state, so what has led to it need not be kept.
    virtual void make_stable(const Group& group, const Digest& reached) = 0;
    /// This node was out of reach for so long that the others have stopped sending to it.
    virtual void note_dropped(const Group& group) = 0;
};

} // namespace gcs::protocol
