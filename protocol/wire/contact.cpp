#include "protocol/wire/contact.hpp"

#include "protocol/base/codec.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol {
namespace {

constexpr std::size_t answer_heading_size = nonce_size + PublicKey::size;

/// An incarnation from here on is rejected. The bound is far enough below that of a view to leave
/// room for raising.
constexpr Incarnation absurd_incarnation = 1U << 29;

/// The prefix keeps a signature from meaning something else in another protocol.
Bytes signed_form(ByteView packet) {
    Bytes bytes = to_bytes("gcsd contact");
    append(bytes, packet);
    return bytes;
}

template <class Signed>
Bytes sign(Signed content, const Identity& identity) {
    content.from.endpoints.reset(); // The carrier must not read the endpoints.
    Bytes packet{Signed::type};
    append(packet, encode(content));
    append(packet, identity.sign(signed_form(packet)).bytes);
    return packet;
}

template <class Signed>
std::optional<Contact> open_signed(ByteView packet, const Identity& identity) {
    if (packet.size() <= Signature::size) {
        return std::nullopt;
    }
    const ByteView body = packet.first(packet.size() - Signature::size);
    const auto signature = Signature::from_prefix(packet.last(Signature::size));
    const auto content = decode<Signed>(body.subspan(1));
    if (!content || !is_signed_by(content->from.key, signed_form(body), signature) ||
        !identity.agree(content->from.key) || !content->from.is_sound() || !content->from.address ||
        !check_name(content->group_name)) {
        return std::nullopt;
    }
    return *content;
}

std::optional<Contact> open_answer(ByteView packet, const Identity& identity) {
    if (packet.size() < answer_heading_size) {
        return std::nullopt;
    }
    const auto key = PublicKey::from_prefix(packet.subspan(nonce_size));
    const auto keys = identity.agree(key);
    const auto body = keys ? unseal(packet, answer_heading_size, keys->receiving) : std::nullopt;
    auto answer = body ? decode<Answer>(*body) : std::nullopt;
    if (!answer || answer->incarnation >= absurd_incarnation || !answer->from.is_sound()) {
        return std::nullopt;
    }
    answer->from.key = key;
    return *answer;
}

} // namespace

Bytes sign_contact(const Invitation& invitation, const Identity& identity) {
    return sign(invitation, identity);
}

Bytes sign_contact(const JoinRequest& request, const Identity& identity) {
    return sign(request, identity);
}

Bytes seal_answer(const Answer& answer, const SessionKey& key, Random& random) {
    Bytes heading = random_nonce(PacketKind::answer, random);
    append(heading, answer.from.key.bytes);
    return seal(heading, encode(answer), key);
}

std::optional<Contact> open_contact(ByteView packet, const Identity& identity) {
    if (is_kind(packet, PacketKind::invitation)) {
        const auto invitation = open_signed<Invitation>(packet, identity);
        return invitation && std::get<Invitation>(*invitation).join_kind <= JoinKind::nearby_member
                   ? invitation
                   : std::nullopt;
    }
    if (is_kind(packet, PacketKind::join_request)) {
        const auto request = open_signed<JoinRequest>(packet, identity);
        return request && std::get<JoinRequest>(*request).incarnation < absurd_incarnation
                   ? request
                   : std::nullopt;
    }
    return is_kind(packet, PacketKind::answer) ? open_answer(packet, identity) : std::nullopt;
}

} // namespace gcs::protocol
