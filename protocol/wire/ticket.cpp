#include "protocol/wire/ticket.hpp"

#include "common/unicode.hpp"
#include "protocol/base/codec.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol {
namespace {

constexpr std::string_view prefix = "gcs1_";

/// Catches a slip in copying before it costs an SMS.
using Checksum = Fixed<struct ChecksumTag, 4>;

} // namespace

std::string Ticket::text() const {
    const Bytes bytes = encode(Checksum::from_prefix(hash(encode(*this))), *this);
    return std::string(prefix) + to_base64(bytes, Base64::url_safe);
}

Result<Ticket> Ticket::parse(std::string_view pasted) {
    const std::string text = tidy(pasted);
    if (!text.starts_with(prefix)) {
        return failure("this is not a ticket: a ticket starts with '{}'", prefix);
    }
    const Bytes bytes = from_base64(text.substr(prefix.size()), Base64::url_safe).value_or(Bytes());
    if (bytes.size() > Checksum::size) {
        const ByteView body = ByteView(bytes).subspan(Checksum::size);
        const auto ticket = decode<Ticket>(body);
        if (ticket && Checksum::from_prefix(bytes) == Checksum::from_prefix(hash(body)) &&
            check_name(ticket->group_name) && ticket->issuer.is_sound()) {
            if (ticket->join_kind > JoinKind::member_with_roles ||
                ticket->join_kind == JoinKind::gateway_client ||
                ticket->join_kind == JoinKind::target_of_a_move) {
                return failure("the ticket is for a kind of group that needs a newer gcsd");
            }
            return *ticket;
        }
    }
    return failure("the ticket is damaged or incomplete: copy it again");
}

} // namespace gcs::protocol
