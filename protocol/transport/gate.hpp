#pragma once

#include "protocol/transport/peers.hpp"

namespace gcs::protocol {

/// The checks that a first-contact packet has to pass: it is no replay, and its key is not new for
/// a number that we know.
class Gate {
public:
    Gate(Context& context, Peers& peers) : context_(context), peers_(peers) {}

    /// Whether the packet may be acted on. If the sender's key has changed, the packet is set aside
    /// for the user and this returns false.
    bool passes(const Profile& from, ByteView packet);
    /// Like passes(), but checks only for a replay. For a sender whose key is vouched for, as by a
    /// ticket.
    bool passes_vouched(const Profile& from, ByteView packet);

    bool has_seen(ByteView packet) const;
    std::vector<Profile> changed_keys() const;
    /// Accepts the node's changed key, and returns the packets that were set aside until then.
    std::vector<Bytes> accept_key(const NodeId& node);

private:
    using Fingerprint = Fixed<struct FingerprintTag, 16>;

    struct Seen {
        /// A replay of a known node's packet could cost us an SMS, so a flood from strangers must
        /// not push its row out.
        bool from_known_node = false;
        Time when;

        auto fields() { return std::tie(from_known_node, when); }
        auto operator<=>(const Seen&) const = default;
    };

    struct ChangedKey {
        Profile profile;
        Time when;
        std::vector<Bytes> packets;

        auto fields() { return std::tie(profile, when, packets); }
    };

    bool is_key_expected(const Profile& from, ByteView packet);

    Context& context_;
    Peers& peers_;
    Table<Fingerprint, Seen> seen_{context_.ledger, "seen contacts"};
    Table<NodeId, ChangedKey> changed_keys_{context_.ledger, "changed keys"};
};

} // namespace gcs::protocol
