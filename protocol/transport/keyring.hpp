#pragma once

#include "protocol/base/context.hpp"
#include "protocol/wire/contact.hpp"
#include "protocol/wire/envelope.hpp"
#include "protocol/wire/ping.hpp"

namespace gcs::protocol {

/// Seals packets for peers, and opens theirs. No other part holds a session key, so that the keys
/// can one day change over time.
class Keyring {
public:
    explicit Keyring(const Context& context) : context_(context) {}

    /// Adds a peer's key, and replaces any other with the same id. Returns false if the key is
    /// unusable.
    bool add(const PublicKey& key);
    /// Adds a key without checking it, since add() has accepted it in an earlier run.
    void restore(const PublicKey& key) { rows_[node_id(key)] = {key}; }

    Bytes seal(const NodeId& peer, const Stamp& stamp, ByteView frames);
    Bytes seal(const NodeId& peer, const Answer& answer);
    /// Seals a ping or a call, whose nonce is random.
    Bytes seal(const NodeId& peer, PacketKind kind, ByteView body);

    struct Opened {
        NodeId from;
        Bytes body;
    };
    /// Opens an envelope, a ping or a call. Where a packet came from proves nothing, so every key
    /// is tried, starting with the key of the `likely` sender.
    std::optional<Opened> open(ByteView packet, std::optional<NodeId> likely = std::nullopt);
    /// Whether the holder of a key that is not on the ring has sealed the packet.
    bool is_sealed_by(const PublicKey& key, ByteView packet) const;

private:
    struct Row {
        PublicKey key;
        /// Deriving the session keys is slow on a small machine, so it is done once a run, when
        /// needed.
        std::optional<SessionKeys> session;
    };

    const SessionKeys& session_with(const NodeId& peer);

    const Context& context_;
    std::map<NodeId, Row> rows_;
};

} // namespace gcs::protocol
