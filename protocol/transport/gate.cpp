#include "protocol/transport/gate.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

constexpr std::size_t packets_per_changed_key = 16;

} // namespace

bool Gate::has_seen(ByteView packet) const {
    return seen_.contains(Fingerprint::from_prefix(hash(packet)));
}

bool Gate::passes(const Profile& from, ByteView packet) {
    return !has_seen(packet) && is_key_expected(from, packet) && passes_vouched(from, packet);
}

bool Gate::passes_vouched(const Profile& from, ByteView packet) {
    if (has_seen(packet)) {
        return false;
    }
    const bool known = peers_.is_verified(from.id()) || peers_.find(from.id()) != nullptr;
    seen_.edit(Fingerprint::from_prefix(hash(packet))) = {known, context_.now};
    seen_.trim(limits::seen_contacts, std::identity());
    return true;
}

bool Gate::is_key_expected(const Profile& from, ByteView packet) {
    const Peer* displaced = peers_.displaced_by(from);
    if (displaced == nullptr || context_.settings.trusted.contains(from.id())) {
        return true;
    }
    if (!changed_keys_.contains(from.id())) {
        context_.drops.contacts +=
            changed_keys_.trim(limits::unanswered_contacts - 1, &ChangedKey::when);
        changed_keys_.edit(from.id()) = {.profile = from, .when = context_.now};
        context_.emit(KeyChangedEvent{from, displaced->profile});
    }
    const auto& packets = changed_keys_.at(from.id()).packets;
    if (packets.size() < packets_per_changed_key && !contains(packets, to_bytes(packet))) {
        changed_keys_.edit(from.id()).packets.push_back(to_bytes(packet));
    }
    return false;
}

std::vector<Profile> Gate::changed_keys() const {
    return collect(changed_keys_, [](const auto& row) { return row.second.profile; });
}

std::vector<Bytes> Gate::accept_key(const NodeId& node) {
    const ChangedKey change = changed_keys_.at(node);
    changed_keys_.erase(node);
    peers_.learn(change.profile);
    return change.packets;
}

} // namespace gcs::protocol
