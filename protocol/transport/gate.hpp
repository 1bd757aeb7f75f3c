#pragma once

#include "protocol/transport/peers.hpp"

namespace gcs::protocol {

/// What first contact has to pass: it is no replay, and its key is not new for a number we know.
class Gate {
public:
    Gate(Context& context, Peers& peers) : context_(context), peers_(peers) {}

    /// If the key has changed, the packet is set aside for the user and this returns false.
    bool passes(const Profile& from, ByteView packet);
    /// The same for the bearer of a ticket, which vouches for its key.
    bool passes_vouched(const Profile& from, ByteView packet);

    bool has_seen(ByteView packet) const;
    std::vector<Profile> changed_keys() const;
    /// Accepts the key, and returns the packets that waited for that.
    std::vector<Bytes> accept_key(const NodeId& node);

private:
    using Fingerprint = Fixed<struct FingerprintTag, 16>;

    struct Seen {
        /// Replaying these could cost us an SMS, so a flood from strangers must not push them out.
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
