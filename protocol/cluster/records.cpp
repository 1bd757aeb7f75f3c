#include "protocol/cluster/records.hpp"

#include "common/overloaded.hpp"
#include "protocol/identity.hpp"
#include "protocol/limits.hpp"
#include "protocol/names.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::cluster {
namespace {

/// All share this type, and have their own behind it.
constexpr std::uint8_t family = 0x09;

bool is_sound(const Record& record) {
    return std::visit(
        Overloaded{[](const Switch& any) {
                       return any.cause <= Switch::Cause::loss && check_name(any.server) &&
                              any.numbers.size() <= limits::cluster_addresses &&
                              any.endpoints.size() <= limits::cluster_addresses &&
                              std::ranges::all_of(any.endpoints, &Endpoint::is_unicast);
                   },
                   [](const Request& any) { return any.forwarding <= Forwarding::non_uniform; },
                   [](const auto&) { return true; }},
        record);
}

} // namespace

MessageId Request::id(const NodeId& client, const Tag& tag) {
    return MessageId::from_prefix(hash(encode(client, tag)));
}

bool is_cluster_record(ByteView bytes) {
    return !bytes.empty() && bytes.front() == family;
}

Bytes write_record(const Record& record) {
    Bytes bytes{family};
    append(bytes, write_tagged(record));
    return bytes;
}

std::optional<Record> read_record(ByteView bytes) {
    const auto record = read_tagged<Record>(bytes.subspan(1));
    return record && is_sound(*record) ? record : std::nullopt;
}

} // namespace gcs::protocol::cluster
