#include "protocol/modes/nearby/radio.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::nearby {
namespace {

/// The key that seals a group's hellos. It keeps a bystander from telling who says hello, and in
/// which group.
SessionKey hello_key(const GroupId& group) {
    Bytes label = to_bytes("gcsd hello");
    append(label, group.bytes);
    return {hash(label)};
}

} // namespace

void Radio::send(const NodeId& peer, const Endpoint& at, const GroupId& group, const Call& call) {
    Bytes body = encode(group);
    append(body, encode_call(call));
    datagrams_.push_back({at, peers_.keyring().seal(peer, PacketKind::call, body)});
}

void Radio::broadcast(const GroupId& group, const Hello& hello) {
    datagrams_.push_back({std::nullopt, seal(random_nonce(PacketKind::hello, context_.random),
                                             encode(hello), hello_key(group))});
}

std::optional<Radio::Heard> Radio::open(ByteView packet, const Endpoint& source) {
    const auto opened = peers_.keyring().open(
        packet, last_at_.contains(source) ? std::optional(last_at_.at(source)) : std::nullopt);
    if (!opened || opened->body.size() < GroupId::size) {
        return std::nullopt;
    }
    if (last_at_.size() >= limits::view_entries) {
        last_at_.clear();
    }
    last_at_[source] = opened->from;
    auto call = decode_call(ByteView(opened->body).subspan(GroupId::size));
    context_.drops.records += call ? 0U : 1U;
    return call ? std::optional(
                      Heard{opened->from, GroupId::from_prefix(opened->body), std::move(*call)})
                : std::nullopt;
}

std::optional<Hello> Radio::open_hello(ByteView packet, const GroupId& group) {
    const auto body = unseal(packet, nonce_size, hello_key(group));
    return body ? decode<Hello>(*body) : std::nullopt;
}

} // namespace gcs::protocol::nearby
