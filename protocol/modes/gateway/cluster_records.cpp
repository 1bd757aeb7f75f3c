#include "protocol/modes/gateway/cluster_records.hpp"

#include "protocol/base/identity.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::cluster {
namespace {

/// The first byte of every cluster record. The record's own type follows it.
constexpr std::uint8_t family = 0x09;

/// Checks each kind of record. The content of a reply or a diffusion is not checked: it is not
/// stored, and the record counts even if its content cannot be read.
struct Soundness {
    bool operator()(const Switch& any) const {
        return any.count.number > 0 && any.cause <= Switch::Cause::loss && check_name(any.server) &&
               any.numbers.size() <= limits::cluster_addresses &&
               any.endpoints.size() <= limits::cluster_addresses &&
               std::ranges::all_of(any.endpoints, &Endpoint::is_unicast);
    }
    bool operator()(const Request& any) const {
        return any.forwarding <= Forwarding::non_uniform && !any.packed.empty() &&
               any.packed.size() <= 1 + limits::message_bytes;
    }
    bool operator()(const Reply&) const { return true; }
    bool operator()(const Diffusion& any) const { return any.count.number > 0; }
};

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
    return record && std::visit(Soundness(), *record) ? record : std::nullopt;
}

} // namespace gcs::protocol::cluster
