#pragma once

#include "protocol/transport/keyring.hpp"

namespace gcs::protocol {

struct Peer {
    Profile profile;
    /// A ticket or the user has verified the key. Otherwise it was trusted on first use, or on a
    /// member's word.
    bool verified = false;
    /// The peer's number belonged to another key when we met the peer.
    bool key_changed = false;
    Time met;
    /// The index in `profile.numbers()` of the number to which we send.
    std::size_t number_in_use = 0;

    /// The number at which the peer has answered an invitation, and which is thus more than its
    /// claim.
    std::optional<PhoneNumber> invited_at;
    /// IP has reached the peer at some time, so it means something when the path fails.
    bool has_had_path = false;
    /// When we last admitted the peer on its own answer or request, which comes before any
    /// envelope.
    std::optional<Time> answered;
    /// Set once a packet has come that only the holder of the key can have made.
    std::optional<bool> is_proven;
    /// Until the key is proven, the other keys that we have been given for the peer's id. Anybody
    /// can make up a key that starts with a node's id, though nobody can use it.
    std::optional<std::vector<PublicKey>> rivals;
    /// The peer's previous first number, if the peer has given that number up.
    std::optional<PhoneNumber> former_number;
    /// Nothing until the peer has been asked, or has said.
    std::optional<Release> release;

    std::optional<PhoneNumber> address() const {
        return number_in_use == 0 ? profile.address : profile.numbers().at(number_in_use);
    }

    auto fields() {
        return std::tie(profile, verified, key_changed, met, number_in_use, invited_at,
                        has_had_path, answered, is_proven, rivals, former_number, release);
    }
};

/// The nodes whose keys we hold. A stranger gets in only when a user or a member agrees.
class Peers {
public:
    explicit Peers(Context& context);

    /// Adds a peer, or updates its profile. Returns false if the key is unusable, if there is no
    /// room, or if we are sure of another key for that id.
    bool learn(const Profile& profile);
    void mark_proven(const NodeId& node);
    /// Notes that a packet has shown somebody to hold this key, so any other key for its id is
    /// false.
    void prove(const PublicKey& key);
    /// Proves the rival key that has sealed the packet. Returns false if no rival key has.
    bool take_up_rival(ByteView packet);
    /// The peers that have got another key since the last call.
    std::set<NodeId> take_rekeyed() { return std::exchange(rekeyed_, {}); }
    /// Makes this the peer's first number, since the peer itself has said that it works.
    void reach_at(const NodeId& node, PhoneNumber number);
    /// Notes that a fresh envelope of the node's has come from this number. If the node has
    /// announced another number in its place, we go back to this one: the other is mistyped in the
    /// node's configuration, and is most likely a stranger's.
    void note_sender(const NodeId& node, PhoneNumber number);
    /// Turns to the peer's next number, since the number in use brings no answer.
    void try_next_number(const NodeId& node);
    void mark_verified(const NodeId& node);
    bool is_verified(const NodeId& node) const;
    void mark_path(const NodeId& node) { peers_.edit(node).has_had_path = true; }
    bool has_had_path(const NodeId& node) const {
        return peers_.contains(node) && at(node).has_had_path;
    }
    void note_release(const NodeId& node, Release release);
    /// Whether the node is a peer that runs 0.1.0, for all we know.
    bool may_be_old(const NodeId& node) const {
        return peers_.contains(node) && at(node).release < Release::second;
    }
    void mark_answered(const NodeId& node);
    void mark_invited_at(const NodeId& node, PhoneNumber number);
    /// The one peer that has answered an invitation to this number. A verified key is not enough,
    /// since its holder can claim any number.
    std::optional<NodeId> sure_holder_of(PhoneNumber number) const;

    const Peer* find(const NodeId& node) const { return peers_.find(node); }
    const Peer& at(const NodeId& node) const { return peers_.at(node); }
    const Table<NodeId, Peer>& all() const { return peers_; }
    Keyring& keyring() { return keyring_; }

    /// The latest peer to have had the number of `profile`, unless the key of `profile` is known at
    /// that number already.
    const Peer* displaced_by(const Profile& profile) const;

private:
    bool replace_key(const PublicKey& key);

    Context& context_;
    Table<NodeId, Peer> peers_;
    std::set<NodeId> rekeyed_;
    Keyring keyring_;
};

} // namespace gcs::protocol
