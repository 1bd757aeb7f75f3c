#include "protocol/wire/records.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/limits.hpp"
#include "protocol/names.hpp"
#include "protocol/timers.hpp"
#include "protocol/wire/tagged.hpp"

#include <ranges>

namespace gcs::protocol {
namespace {

// A message's content has no length of its own and its kind is in the type: each byte counts here.
constexpr std::uint8_t text_type = 0x01;
constexpr std::uint8_t data_type = 0x02;

Bytes encode_message(const Message& message) {
    Bytes bytes = encode(message.content.kind == Content::Kind::text ? text_type : data_type,
                         message.incarnation, message.run, message.number);
    append(bytes, message.content.bytes);
    return bytes;
}

Message read_message(std::uint8_t type, Reader& reader) {
    Message message;
    reader.get(message.incarnation);
    reader.get(message.run);
    reader.get(message.number);
    message.content = {type == text_type ? Content::Kind::text : Content::Kind::data,
                       to_bytes(reader.take_rest())};
    return message;
}

bool is_sound(MessageNumber number) {
    return number < MessageNumber{1} << 31;
}

bool is_sound(const Entry& entry) {
    const Duration away = entry.away_for.value_or(Duration());
    return entry.is_sound() && entry.node.is_sound() && is_sound(entry.last_message.value_or(0)) &&
           away >= Duration() && away <= longest_absence;
}

bool is_sound(const Summary::Row& row) {
    return row.is_sound() && is_sound(row.position);
}

bool are_sound(auto&& items) {
    return std::ranges::size(items) <= 2 * limits::view_entries &&
           std::ranges::all_of(items, [](const auto& item) { return is_sound(item); });
}

bool is_sound(const Message& message) {
    const auto& [kind, bytes] = message.content;
    return is_sound(message.number) && bytes.size() <= limits::message_bytes &&
           (kind == Content::Kind::data ||
            (kind == Content::Kind::text && is_utf8(to_string(bytes))));
}

bool is_sound(const ViewChange& change) {
    return are_sound(change.entries);
}

bool is_sound(const Welcome& welcome) {
    return check_name(welcome.group_name) && welcome.heartbeat >= shortest_heartbeat &&
           welcome.heartbeat <= longest_heartbeat && are_sound(welcome.entries()) &&
           are_sound(std::views::values(welcome.positions));
}

bool is_sound(const Summary& summary) {
    return are_sound(std::views::values(summary.rows));
}

bool is_sound(const Ask& ask) {
    return is_sound(ask.first);
}

bool is_sound(const Relay& relay) {
    return is_sound(relay.message);
}

bool is_sound(const Done& done) {
    return is_sound(done.through) && is_sound(done.gone);
}

} // namespace

std::vector<Entry> Welcome::entries() const {
    std::vector<Entry> all = settled;
    all.insert(all.end(), flagged.begin(), flagged.end());
    all.insert(all.end(), dropped.begin(), dropped.end());
    return all;
}

Bytes encode_record(const Record& record) {
    return std::visit(Overloaded{[](const Message& message) { return encode_message(message); },
                                 [](const auto& other) { return encode(other.type, other); }},
                      record);
}

std::optional<Record> decode_record(ByteView bytes) {
    try {
        Reader reader(bytes);
        const auto type = reader.take<std::uint8_t>();
        auto record = type == text_type || type == data_type
                          ? read_message(type, reader)
                          : read_tagged<Record>(type, reader.take_rest());
        const bool sound =
            record && std::visit([](const auto& any) { return is_sound(any); }, *record);
        return sound ? record : std::nullopt;
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

} // namespace gcs::protocol
