#include "tests/support/dissection.hpp"

#include "protocol/modes/gateway/cluster_records.hpp"
#include "protocol/modes/gateway/records.hpp"
#include "protocol/modes/nearby/calls.hpp"
#include "protocol/modes/strict/records.hpp"
#include "protocol/wire/contact.hpp"
#include "protocol/wire/frames.hpp"
#include "protocol/wire/ping.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::test {
namespace {

using namespace protocol;

std::string kind_of(std::string_view layer, ByteView type) {
    return fmt::format("{} {}", layer, to_hex(type));
}

Bytes rewrite_record(ByteView bytes, const Ends& ends, std::set<std::string>& kinds) {
    kinds.insert(kind_of("record", bytes.first(cluster::is_cluster_record(bytes) ? 2 : 1)));
    if (cluster::is_cluster_record(bytes)) {
        return cluster::write_record(cluster::read_record(bytes).value());
    }
    if (gateway::is_gateway_record(bytes)) {
        return gateway::write_record(gateway::read_record(bytes).value());
    }
    if (strict::is_strict_record(bytes)) {
        return strict::write_record(strict::read_record(bytes).value());
    }
    return encode_record(decode_record(bytes, ends).value());
}

Dissection dissect_frames(const Bytes& content, const Ends& ends) {
    Dissection found{.content = content};
    for (Reader reader(content); !reader.at_end(); reader.take<Bytes>()) {
        found.kinds.insert(kind_of("frame", reader.take_raw(1)));
    }
    FrameWriter writer({content.size() + envelope_overhead});
    std::vector<Frame> frames = decode_frames(content).value();
    for (Frame& frame : frames) {
        if (auto* piece = std::get_if<Piece>(&frame);
            piece != nullptr && piece->first && piece->last) {
            piece->bytes = rewrite_record(piece->bytes, ends, found.kinds);
        }
        writer.add(frame);
    }
    found.rewritten = writer.bytes();
    return found;
}

Dissection dissect_contact(ByteView packet, const Identity& recipient, const SessionKey& key) {
    const Contact contact = open_contact(packet, recipient).value();
    return {.content = is_kind(packet, PacketKind::answer)
                           ? unseal(packet, nonce_size + PublicKey::size, key).value()
                           : to_bytes(packet.subspan(1, packet.size() - 1 - Signature::size)),
            .rewritten = std::visit([](const auto& any) { return encode(any); }, contact)};
}

Dissection dissect_call(const Bytes& content) {
    const ByteView call = ByteView(content).subspan(GroupId::size);
    Bytes rewritten = encode(GroupId::from_prefix(content));
    append(rewritten, nearby::encode_call(nearby::decode_call(call).value()));
    return {{kind_of("call", call.first(1))}, content, rewritten};
}

} // namespace

std::optional<Dissection> dissect(ByteView packet, const Identity& sender,
                                  const Identity& recipient) {
    try {
        const SessionKey key = recipient.agree(sender.key()).value().receiving;
        Dissection found;
        if (is_kind(packet, PacketKind::envelope)) {
            found = dissect_frames(open_envelope(packet, key).value().frames,
                                   {sender.key(), recipient.key()});
        } else if (is_kind(packet, PacketKind::ping)) {
            found = {.content = unseal(packet, nonce_size, key).value(),
                     .rewritten =
                         encode(decode<Ping>(unseal(packet, nonce_size, key).value()).value())};
        } else if (is_kind(packet, PacketKind::call)) {
            found = dissect_call(unseal(packet, nonce_size, key).value());
        } else {
            found = dissect_contact(packet, recipient, key);
        }
        found.kinds.insert(kind_of("packet", packet.first(1)));
        return found;
    } catch (const std::bad_optional_access&) {
        return std::nullopt;
    }
}

} // namespace gcs::test
