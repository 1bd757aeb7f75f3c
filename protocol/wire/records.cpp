#include "protocol/wire/records.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/limits.hpp"
#include "protocol/names.hpp"
#include "protocol/timers.hpp"
#include "protocol/wire/tagged.hpp"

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

bool are_sound(const std::vector<Entry>& entries) {
    // Counters this high cannot be reached honestly, and must leave room to be raised.
    constexpr std::uint32_t absurd = 1U << 30;
    return entries.size() <= limits::view_entries &&
           std::ranges::all_of(entries, [](const Entry& entry) {
               return entry.status <= Status::removed && entry.incarnation < absurd &&
                      entry.readmissions < absurd && check_name(entry.node.name);
           });
}

bool is_sound(const Message& message) {
    const auto& [kind, bytes] = message.content;
    return bytes.size() <= limits::message_bytes &&
           (kind == Content::Kind::data || is_utf8(to_string(bytes)));
}

bool is_sound(const ViewChange& change) {
    return are_sound(change.entries);
}

bool is_sound(const Welcome& welcome) {
    return check_name(welcome.group_name) && welcome.heartbeat >= shortest_heartbeat &&
           welcome.heartbeat <= longest_heartbeat && are_sound(welcome.settled) &&
           are_sound(welcome.flagged);
}

} // namespace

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
