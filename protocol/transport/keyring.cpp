#include "protocol/transport/keyring.hpp"

namespace gcs::protocol {

bool Keyring::add(const PublicKey& key) {
    const auto session = context_.identity.agree(key);
    if (session) {
        rows_[node_id(key)] = {key, session};
    }
    return session.has_value();
}

const SessionKeys& Keyring::session_with(const NodeId& peer) {
    Row& row = rows_.at(peer);
    return row.session ? *row.session
                       : row.session.emplace(context_.identity.agree(row.key).value());
}

Bytes Keyring::seal(const NodeId& peer, const Stamp& stamp, ByteView frames) {
    return seal_envelope(stamp, frames, session_with(peer).sending, context_.random);
}

Bytes Keyring::seal(const NodeId& peer, const Answer& answer) {
    return seal_answer(answer, session_with(peer).sending, context_.random);
}

Bytes Keyring::seal(const NodeId& peer, PacketKind kind, ByteView body) {
    return protocol::seal(random_nonce(kind, context_.random), body, session_with(peer).sending);
}

std::optional<Keyring::Opened> Keyring::open(ByteView packet, std::optional<NodeId> likely) {
    const auto open_from = [&](const NodeId& peer) {
        auto body = unseal(packet, nonce_size, session_with(peer).receiving);
        return body ? std::optional(Opened{peer, std::move(*body)}) : std::nullopt;
    };
    auto opened = likely ? open_from(*likely) : std::nullopt;
    for (auto row = rows_.begin(); !opened && row != rows_.end(); ++row) {
        opened = open_from(row->first);
    }
    return opened;
}

bool Keyring::is_sealed_by(const PublicKey& key, ByteView packet) const {
    return unseal(packet, nonce_size, context_.identity.agree(key).value().receiving).has_value();
}

} // namespace gcs::protocol
