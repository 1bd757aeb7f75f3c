#pragma once

#include "protocol/wire/frames.hpp"

#include <functional>
#include <limits>

namespace gcs::protocol {

/// Each group has a stream of its own in a channel, so that a late SMS stalls no other group.
struct StreamId {
    NodeId peer;
    GroupId group;

    static StreamId first_of(const NodeId& peer) { return {peer, {}}; }
    static StreamId last_of(const NodeId& peer) { return {peer, GroupId::highest()}; }

    auto fields() { return std::tie(peer, group); }
    auto operator<=>(const StreamId&) const = default;
};

/// Follows a record that is cut into pieces. A sender that was restored from a backup can number
/// pieces twice before that is noticed, and the start of one record must never be joined to the end
/// of another.
using RecordChecksum = Fixed<struct RecordChecksumTag, 4>;

/// The sum of a stream's pieces from `from` on, as far as this end of the stream has come.
struct RunningSum {
    PieceNumber from = 0;
    PieceSum sum;

    auto fields() { return std::tie(from, sum); }
};

/// Says for which peers a link that is ready will take an envelope.
using PeerFilter = std::function<bool(const NodeId&)>;

/// What the channel needs to know of the groups, so as not to waste SMS.
class Audience {
public:
    virtual ~Audience() = default;

    /// Whether the peer gets answers. A removed member does not.
    virtual bool is_welcome(const StreamId& stream) const = 0;
    virtual bool is_welcome_anywhere(const NodeId& peer) const = 0;
    /// False if one of us has only a modem and the other only IP.
    virtual bool has_link(const StreamId& stream) const = 0;
    /// Whether an SMS could arrive now. Nothing is repeated to a member that is down or away, or
    /// cannot hear us.
    virtual bool is_reachable(const StreamId& stream) const = 0;
    /// Whether the peer is down or away in any group, so that an SMS would wait for it at the
    /// carrier.
    virtual bool is_absent(const NodeId& peer) const = 0;
    /// Reports that we were restored: the peer has had something from us that we do not remember.
    /// This is called in the middle of an envelope, so it must not make the channel do anything.
    virtual void found_restored(const NodeId& peer) = 0;
};

/// The key of a numbered row that belongs to a stream.
struct Place {
    StreamId stream;
    PieceNumber number = 0;

    static Place first_of(const StreamId& stream) { return {stream, 0}; }
    static Place last_of(const StreamId& stream) {
        return {stream, std::numeric_limits<PieceNumber>::max()};
    }

    auto fields() { return std::tie(stream, number); }
    auto operator<=>(const Place&) const = default;
};

/// The rows of a table keyed by Place that belong to one stream.
auto rows_of(const auto& table, const StreamId& stream) {
    return table.between(Place::first_of(stream), Place::last_of(stream));
}

/// The rows of a table keyed by Place that belong to any stream of one peer.
auto rows_of(const auto& table, const NodeId& peer) {
    return table.between(Place::first_of(StreamId::first_of(peer)),
                         Place::last_of(StreamId::last_of(peer)));
}

/// The rows of a table keyed by StreamId that belong to one peer.
auto streams_of(const auto& table, const NodeId& peer) {
    return table.between(StreamId::first_of(peer), StreamId::last_of(peer));
}

} // namespace gcs::protocol
