#include "protocol/wire/records.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"
#include "protocol/base/timers.hpp"
#include "protocol/wire/compression/text_model.hpp"
#include "protocol/wire/roster.hpp"
#include "protocol/wire/tagged.hpp"

#include <ranges>

namespace gcs::protocol {
namespace {

static_assert(limits::message_bytes <= longest_packed_text);

/// The record type of a message. Each byte counts, so the type also tells the content's kind and
/// the model that has packed it, or 0 for none. For the same reason the content has no length
/// before it.
constexpr std::uint8_t message_type(Content::Kind kind, std::uint8_t model) {
    return octet(0x40 | (model << 1) | octet(kind));
}

Bytes encode_message(const Message& message) {
    const Bytes packed = pack_content(message.content);
    Bytes bytes = encode(packed.front(), message.incarnation, message.run, message.number);
    append(bytes, ByteView(packed).subspan(1));
    return bytes;
}

/// Nothing if the record is not a message that we can read.
std::optional<Message> read_message(std::uint8_t type, Reader reader) {
    if (type < message_type(Content::Kind::text, 0) || type >= ReleaseNote::type) {
        return std::nullopt;
    }
    Message message{reader.take<Incarnation>(), reader.take<RunTag>(),
                    reader.take<MessageNumber>()};
    Bytes packed{type};
    append(packed, reader.take_rest());
    auto content = unpack_content(packed);
    if (!content) {
        return std::nullopt;
    }
    message.content = std::move(*content);
    return message;
}

Bytes encode_relay(const Relay& relay) {
    Bytes bytes = encode(Relay::type, relay.incarnation, relay.author);
    append(bytes, encode_message(relay.message));
    return bytes;
}

std::optional<Record> read_record(Reader& reader, const Ends& ends) {
    const auto type = reader.take<std::uint8_t>();
    if (type == Welcome::type) {
        return read_welcome(reader, ends);
    }
    if (type == Relay::type) {
        const auto incarnation = reader.take<Incarnation>();
        const auto author = reader.take<ShortId>();
        const auto inner_type = reader.take<std::uint8_t>();
        const auto message = read_message(inner_type, reader);
        return message ? std::optional(Relay{incarnation, author, *message}) : std::nullopt;
    }
    if (auto message = read_message(type, reader)) {
        return std::move(*message);
    }
    return read_tagged<Record>(type, reader.take_rest());
}

bool is_sound(MessageNumber number) {
    return number < MessageNumber{1} << 31;
}

bool is_sound(const Entry& entry) {
    const bool is_somebody = entry.guest ? check_name(entry.guest->phone.name) &&
                                               entry.node == Profile{entry.node.key} &&
                                               entry.status != Status::down
                                         : entry.node.is_sound();
    return entry.is_sound() && is_somebody && is_sound(entry.last_message.value_or(0)) &&
           entry.away_for <= longest_absence &&
           (!entry.stand_ins || entry.stand_ins->size() <= limits::stand_ins);
}

bool is_sound(const Summary::Row& row) {
    return row.is_sound() && is_sound(row.position);
}

bool are_sound(auto&& items) {
    return std::ranges::size(items) <= 2 * limits::view_entries &&
           std::ranges::all_of(items, [](const auto& item) { return is_sound(item); });
}

bool is_sound(const Message& message) {
    return is_sound(message.number);
}

/// Whether one view could hold all the entries.
bool fit_a_view(const std::vector<Entry>& entries) {
    return entries.size() <= limits::view_entries && are_sound(entries) &&
           std::cmp_less_equal(std::ranges::count_if(entries, &Entry::is_live),
                               limits::live_entries);
}

bool fit_a_group(const std::vector<GrantList>& lists) {
    return lists.size() <= limits::kept_handovers + limits::grant_lists + limits::grants &&
           std::ranges::all_of(lists, &GrantList::is_sound);
}

bool is_sound(const ViewChange& change) {
    return fit_a_view(change.entries) && (!change.grants || fit_a_group(*change.grants));
}

bool is_sound(const PrivateMessage& message) {
    return unpack_content(message.packed) && (!message.to || message.to->size() <= limits::members);
}

bool is_sound(const ReleaseNote&) {
    return true;
}

bool is_sound(const Welcome& welcome) {
    return check_name(welcome.group_name) && welcome.mode <= Mode::nearby &&
           welcome.heartbeat >= shortest_heartbeat && welcome.heartbeat <= longest_heartbeat &&
           fit_a_view(welcome.entries()) && are_sound(std::views::values(welcome.positions)) &&
           fit_a_group(welcome.grants) && (welcome.grants.empty() || welcome.mode == Mode::open);
}

bool is_sound(const Summary& summary) {
    const auto rows = std::views::values(summary.rows);
    const auto is_short = [](const auto& row) {
        return row.second.size() <= limits::remembered_runs;
    };
    return are_sound(rows) &&
           std::cmp_less_equal(std::ranges::count_if(rows, &Version::is_live),
                               limits::live_entries) &&
           (!summary.had || std::ranges::all_of(*summary.had, is_short));
}

bool is_sound(const Renumbering& renumbering) {
    return is_sound(renumbering.present.number) && is_sound(renumbering.former.number);
}

bool is_sound(const UrgentNext& urgent) {
    return is_sound(urgent.number);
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
    append(all, flagged);
    append(all, dropped);
    return all;
}

MessageId PrivateMessage::id(const GroupId& group, const NodeId& sender) const {
    return MessageId::from_prefix(hash(encode(group, sender, tag, author, packed)));
}

Bytes pack_content(const Content& content) {
    const auto& [kind, plain] = content;
    const std::string text = to_string(plain);
    const Bytes packed =
        plain.size() <= longest_packed_text && is_utf8(text) ? pack_text(text) : plain;
    const bool is_packed = packed.size() < plain.size();
    Bytes bytes{message_type(kind, is_packed ? text_model_id : 0)};
    append(bytes, is_packed ? packed : plain);
    return bytes;
}

std::optional<Content> unpack_content(ByteView packed) {
    if (packed.empty()) {
        return std::nullopt;
    }
    const auto kind = static_cast<Content::Kind>(packed.front() & 1);
    std::optional<std::string> plain;
    if (packed.front() == message_type(kind, text_model_id)) {
        plain = unpack_text(packed.subspan(1));
    } else if (packed.front() == message_type(kind, 0)) {
        plain = to_string(packed.subspan(1));
    }
    if (!plain || plain->size() > limits::message_bytes ||
        (kind == Content::Kind::text && !is_utf8(*plain))) {
        return std::nullopt;
    }
    return Content{kind, to_bytes(*plain)};
}

Bytes encode_record(const Record& record) {
    return std::visit(Overloaded{[](const Message& message) { return encode_message(message); },
                                 [](const Relay& relay) { return encode_relay(relay); },
                                 [](const Welcome& welcome) { return encode_welcome(welcome); },
                                 [](const auto& other) { return encode(other.type, other); }},
                      record);
}

std::vector<Bytes> encode_message_of(const ShortId& author, const Message& message,
                                     Incarnation incarnation, bool is_relayed) {
    std::vector<Bytes> records;
    if (message.former) {
        records.push_back(
            encode_record(Renumbering{incarnation, author, message.origin(), *message.former}));
    }
    records.push_back(is_relayed ? encode_relay({incarnation, author, message})
                                 : encode_message(message));
    return records;
}

std::optional<Record> decode_record(ByteView bytes, const Ends& ends) {
    try {
        Reader reader(bytes);
        auto record = read_record(reader, ends);
        const bool sound =
            record && std::visit([](const auto& any) { return is_sound(any); }, *record);
        return sound ? record : std::nullopt;
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

} // namespace gcs::protocol
