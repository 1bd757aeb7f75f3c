#pragma once

#include "protocol/transport/keyring.hpp"

namespace gcs::protocol {

struct Peer {
    Profile profile;
    /// By a ticket or by the user. Otherwise the key was trusted on first use, or on a member's
    /// word.
    bool verified = false;
    /// Another key had this number when we met this one.
    bool key_changed = false;
    Time met;
    /// Which of its numbers we use.
    std::size_t number_in_use = 0;

    /// It has answered an invitation that went to this number, which so is more than its claim.
    std::optional<PhoneNumber> invited_at;
    /// IP has reached it at some time, so it means something when that stops.
    bool has_had_path = false;
    /// When we last let it in on its own word, which comes before any envelope.
    std::optional<Time> answered;
    /// Set once a packet has come that only the holder of the key can have made.
    std::optional<bool> is_proven;
    /// Until then, the other keys that we have been given for its id. Anybody can make up a key
    /// that starts with a node's id, though nobody can use it.
    std::optional<std::vector<PublicKey>> rivals;
    /// The latest first number that it has given up.
    std::optional<PhoneNumber> former_number;

    std::optional<PhoneNumber> address() const {
        return number_in_use == 0 ? profile.address : profile.numbers().at(number_in_use);
    }

    auto fields() {
        return std::tie(profile, verified, key_changed, met, number_in_use, invited_at,
                        has_had_path, answered, is_proven, rivals, former_number);
    }
};

/// The nodes whose keys we hold. A stranger gets in only when a user or a member agrees.
class Peers {
public:
    explicit Peers(Context& context);

    /// Returns false if the key is of no use, if there is no room, or if we are sure of another key
    /// for that id.
    bool learn(const Profile& profile);
    void mark_proven(const NodeId& node);
    /// A packet has shown that somebody holds this key, so any other for its id is false.
    void prove(const PublicKey& key);
    /// The same for the rival key that has sealed the packet. Returns false if none has.
    bool take_up_rival(ByteView packet);
    /// The peers that have got another key since the last call.
    std::set<NodeId> take_rekeyed() { return std::exchange(rekeyed_, {}); }
    /// The peer has said itself that this number works.
    void reach_at(const NodeId& node, PhoneNumber number);
    /// A fresh envelope of the node's has come from this number. If it has told us of another in
    /// its place, that is mistyped in its configuration, and is most likely a stranger's.
    void note_sender(const NodeId& node, PhoneNumber number);
    /// The number in use brings no answer.
    void try_next_number(const NodeId& node);
    void mark_verified(const NodeId& node);
    bool is_verified(const NodeId& node) const;
    void mark_path(const NodeId& node) { peers_.edit(node).has_had_path = true; }
    bool has_had_path(const NodeId& node) const {
        return peers_.contains(node) && at(node).has_had_path;
    }
    void mark_answered(const NodeId& node);
    void mark_invited_at(const NodeId& node, PhoneNumber number);
    /// The one peer that has answered an invitation to this number. A key that is verified does not
    /// count, since its holder can claim any number.
    std::optional<NodeId> sure_holder_of(PhoneNumber number) const;

    const Peer* find(const NodeId& node) const { return peers_.find(node); }
    const Peer& at(const NodeId& node) const { return peers_.at(node); }
    const Table<NodeId, Peer>& all() const { return peers_; }
    Keyring& keyring() { return keyring_; }

    /// The latest node to have had the number of `profile`, if that is new at this number.
    const Peer* displaced_by(const Profile& profile) const;

private:
    bool replace_key(const PublicKey& key);

    Context& context_;
    Table<NodeId, Peer> peers_;
    std::set<NodeId> rekeyed_;
    Keyring keyring_;
};

} // namespace gcs::protocol
