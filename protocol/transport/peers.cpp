#include "protocol/transport/peers.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

Peers::Peers(Context& context)
    : context_(context), peers_(context.ledger, "peers"), keyring_(context) {
    for (const auto& [node, peer] : peers_) {
        keyring_.restore(peer.profile.key);
    }
}

bool Peers::learn(const Profile& profile) {
    if (const Peer* known = find(profile.id())) {
        if (known->profile.key != profile.key &&
            (known->is_proven || known->verified || !replace_key(profile.key))) {
            return false;
        }
        if (known->profile != profile) {
            if (const auto before = known->profile.address;
                before && !contains(profile.numbers(), *before)) {
                peers_.edit(profile.id()).former_number = before;
            }
            peers_.edit(profile.id()).profile = profile;
            peers_.edit(profile.id()).number_in_use = 0;
        }
        return true;
    }
    if (peers_.size() >= limits::peers || !keyring_.add(profile.key)) {
        return false;
    }
    const bool key_changed = displaced_by(profile) != nullptr;
    peers_.edit(profile.id()) = {
        .profile = profile, .key_changed = key_changed, .met = context_.now};
    return true;
}

bool Peers::replace_key(const PublicKey& key) {
    if (!keyring_.add(key)) {
        return false;
    }
    const NodeId node = node_id(key);
    Peer& peer = peers_.edit(node);
    std::vector<PublicKey> rivals = peer.rivals.value_or(std::vector<PublicKey>());
    std::erase(rivals, key);
    if (rivals.size() == limits::rival_keys) {
        rivals.pop_back(); // The first rival stays, so no flood pushes out a true key.
    }
    rivals.push_back(std::exchange(peer.profile.key, key));
    peer.rivals = std::move(rivals);
    peer.verified = false;
    rekeyed_.insert(node);
    return true;
}

void Peers::mark_proven(const NodeId& node) {
    if (!at(node).is_proven) {
        peers_.edit(node).is_proven = true;
        peers_.edit(node).rivals.reset();
    }
}

void Peers::prove(const PublicKey& key) {
    const Peer* known = find(node_id(key));
    if (known != nullptr && !known->is_proven && (known->profile.key == key || replace_key(key))) {
        mark_proven(node_id(key));
    }
}

bool Peers::take_up_rival(ByteView packet) {
    for (const auto& [node, peer] : peers_) {
        for (const PublicKey& key : peer.rivals.value_or(std::vector<PublicKey>())) {
            if (keyring_.is_sealed_by(key, packet)) {
                prove(key);
                return true;
            }
        }
    }
    return false;
}

void Peers::reach_at(const NodeId& node, PhoneNumber number) {
    Profile profile = at(node).profile;
    profile.reach_at(number);
    learn(profile);
}

/// Only the former number is believed as a sender: an eavesdropper can pass an envelope on, and a
/// carrier can rewrite its sender.
void Peers::note_sender(const NodeId& node, PhoneNumber number) {
    const Peer& peer = at(node);
    if (peer.former_number == number && peer.profile.address &&
        !contains(peer.profile.numbers(), number)) {
        reach_at(node, number);
    }
}

void Peers::try_next_number(const NodeId& node) {
    if (const Peer& peer = at(node); peer.profile.spares) {
        peers_.edit(node).number_in_use = (peer.number_in_use + 1) % peer.profile.numbers().size();
    }
}

void Peers::mark_verified(const NodeId& node) {
    if (peers_.contains(node)) {
        peers_.edit(node).verified = true;
    }
}

bool Peers::is_verified(const NodeId& node) const {
    const Peer* peer = find(node);
    return node == context_.id() || context_.settings.trusted.contains(node) ||
           (peer != nullptr && peer->verified);
}

void Peers::note_release(const NodeId& node, Release release) {
    if (peers_.contains(node) && at(node).release != release) {
        peers_.edit(node).release = release;
    }
}

void Peers::mark_answered(const NodeId& node) {
    if (peers_.contains(node)) {
        peers_.edit(node).answered = context_.now;
    }
}

void Peers::mark_invited_at(const NodeId& node, PhoneNumber number) {
    if (peers_.contains(node)) {
        peers_.edit(node).invited_at = number;
    }
}

std::optional<NodeId> Peers::sure_holder_of(PhoneNumber number) const {
    const std::vector<NodeId> holders = peers_.keys_where([&](const Peer& peer) {
        return contains(peer.profile.numbers(), number) && peer.invited_at == number;
    });
    return holders.size() == 1 ? std::optional(holders.front()) : std::nullopt;
}

const Peer* Peers::displaced_by(const Profile& profile) const {
    const Peer* latest = nullptr;
    for (const auto& [node, peer] : peers_) {
        if (!profile.address || peer.profile.address != profile.address) {
            continue;
        }
        if (peer.profile.key == profile.key) {
            return nullptr;
        }
        if (latest == nullptr || peer.met > latest->met) {
            latest = &peer;
        }
    }
    return latest;
}

} // namespace gcs::protocol
