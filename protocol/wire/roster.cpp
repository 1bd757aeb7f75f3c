#include "protocol/wire/roster.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/wire/compression/text_model.hpp"

namespace gcs::protocol {
namespace {

/// Which list of a welcome an entry is in. The numbers travel.
constexpr std::array lists{&Welcome::settled, &Welcome::flagged, &Welcome::dropped};

// The bits of a row's form, below the incarnation.
constexpr std::uint64_t list_bits = 0x03;
constexpr std::uint64_t has_rare_fields = 0x04;
constexpr int incarnation_shift = 3;

constexpr std::size_t names_per_block = longest_packed_text / (limits::name_bytes + 1);

/// The fields that most entries leave at their defaults. A row has them only if one differs.
struct RareFields {
    Entry entry;

    auto fields() {
        return std::tie(entry.status, entry.readmissions, entry.node.endpoints, entry.node.spares,
                        entry.last_message, entry.away_for, entry.stand_ins);
    }
};

/// A guest's entry in a welcome. It names the row of its host in place of a key.
struct GuestRow {
    Entry entry;
    std::uint16_t host = 0;
    std::uint8_t list = 0;

    auto fields() {
        return std::tie(host, list, entry.status, entry.readmissions, entry.incarnation,
                        entry.guest, entry.last_message);
    }
};

struct Row {
    const Entry* entry;
    std::size_t list;

    std::uint64_t digits() const { return entry->node.address.value_or(PhoneNumber()).digits(); }
};

/// The rows of the nodes, sorted by phone number. The numbers of one group tend to differ only in
/// their last digits, so their differences are short.
std::vector<Row> rows_of(const Welcome& welcome) {
    std::vector<Row> rows;
    for (std::size_t list = 0; list < lists.size(); ++list) {
        for (const Entry& entry : welcome.*lists.at(list)) {
            if (!entry.guest) {
                rows.push_back({&entry, list});
            }
        }
    }
    std::ranges::stable_sort(rows, {}, &Row::digits);
    return rows;
}

/// The index of the row with this key, or `rows.size()` if there is none.
std::size_t row_of(const PublicKey& key, const std::vector<Row>& rows) {
    const auto key_of = [](const Row& row) { return row.entry->node.key; };
    return static_cast<std::size_t>(std::ranges::find(rows, key, key_of) - rows.begin());
}

/// The rows of the guests. A guest whose host left too long ago to have a row is left out too.
std::vector<GuestRow> guests_of(const Welcome& welcome, const std::vector<Row>& rows) {
    std::vector<GuestRow> guests;
    for (std::size_t list = 0; list < lists.size(); ++list) {
        for (const Entry& entry : welcome.*lists.at(list)) {
            const std::size_t host = entry.guest ? row_of(entry.node.key, rows) : rows.size();
            if (host < rows.size()) {
                guests.push_back({entry, static_cast<std::uint16_t>(host), octet(list)});
            }
        }
    }
    return guests;
}

void read_guests(Reader& reader, const std::vector<PublicKey>& hosts, Welcome& welcome) {
    for (GuestRow& row : reader.take<std::vector<GuestRow>>()) {
        if (!row.entry.guest || row.host >= hosts.size() || row.list >= lists.size()) {
            throw Malformed();
        }
        row.entry.node.key = hosts[row.host];
        (welcome.*lists.at(row.list)).push_back(row.entry);
    }
}

void put_names(std::span<const Row> rows, Writer& writer) {
    std::string names;
    for (const Row& row : rows.first(std::min(rows.size(), names_per_block))) {
        names += row.entry->node.name + '\n';
    }
    writer.put(pack_text(names));
}

std::string take_name(std::string& names) {
    const std::size_t end = names.find('\n');
    if (end == std::string::npos) {
        throw Malformed();
    }
    return std::exchange(names, names.substr(end + 1)).substr(0, end);
}

} // namespace

Bytes encode_welcome(const Welcome& welcome) {
    const std::vector<Row> rows = rows_of(welcome);
    const std::size_t sender = row_of(welcome.ends.sender, rows);
    const std::size_t recipient = row_of(welcome.ends.recipient, rows);
    const auto mode_and_founding = octet((octet(welcome.mode) << 1) | (welcome.founding ? 1 : 0));
    Writer writer;
    writer.put_raw(encode(Welcome::type, welcome.incarnation, welcome.group_name, welcome.heartbeat,
                          mode_and_founding, text_model_id, rows.size(), sender, recipient));
    Positions others = welcome.positions;
    for (std::size_t index = 0; index < rows.size(); ++index) {
        if (index % names_per_block == 0) {
            put_names(std::span(rows).subspan(index), writer);
        }
        const Entry& entry = *rows[index].entry;
        const RareFields rare{entry};
        const bool is_rare = encode(rare) != encode(RareFields());
        const auto position = others.extract(short_id(entry.member()));
        if (index != sender && index != recipient) {
            writer.put(entry.node.key);
        }
        writer.put(rows[index].digits() - (index == 0 ? 0 : rows[index - 1].digits()));
        writer.put((std::uint64_t{entry.incarnation} << incarnation_shift) |
                   (is_rare ? has_rare_fields : 0) | rows[index].list);
        writer.put(position ? position.mapped() : 0);
        if (is_rare) {
            writer.put(rare);
        }
    }
    writer.put(others);
    const bool has_more = !welcome.old_nodes.empty() || !welcome.grants.empty();
    if (const std::vector<GuestRow> guests = guests_of(welcome, rows);
        has_more || !guests.empty()) {
        writer.put(guests);
    }
    if (has_more) {
        writer.put(welcome.old_nodes);
        writer.put(welcome.grants);
    }
    return writer.take();
}

Welcome read_welcome(Reader& reader, const Ends& ends) {
    Welcome welcome{reader.take<Incarnation>(), reader.take<std::string>(),
                    reader.take<Duration>()};
    const auto mode_and_founding = reader.take<std::uint8_t>();
    welcome.founding = (mode_and_founding & 1) != 0;
    welcome.mode = static_cast<Mode>(mode_and_founding >> 1);
    const auto model = reader.take<std::uint8_t>();
    const auto count = reader.take<std::uint16_t>();
    const auto sender = reader.take<std::uint16_t>();
    const auto recipient = reader.take<std::uint16_t>();
    if (model != text_model_id || count > limits::view_entries) {
        throw Malformed();
    }
    std::string names;
    std::uint64_t digits = 0;
    std::vector<PublicKey> keys;
    for (std::size_t index = 0; index < count; ++index) {
        if (index % names_per_block == 0) {
            names = unpack_text(reader.take<Bytes>()).value_or("");
        }
        PublicKey key = index == sender ? ends.sender : ends.recipient;
        if (index != sender && index != recipient) {
            reader.get(key);
        }
        digits += reader.take<std::uint64_t>();
        const auto form = reader.take<std::uint64_t>();
        const auto position = reader.take<MessageNumber>();
        Entry entry = (form & has_rare_fields) != 0 ? reader.take<RareFields>().entry : Entry();
        entry.incarnation = static_cast<Incarnation>(form >> incarnation_shift);
        entry.node.key = keys.emplace_back(key);
        entry.node.address = PhoneNumber::from_digits(digits);
        entry.node.name = take_name(names);
        if ((form & list_bits) >= lists.size()) {
            throw Malformed();
        }
        if (position > 0) {
            welcome.positions[short_id(entry.member())] = position;
        }
        (welcome.*lists.at(form & list_bits)).push_back(std::move(entry));
    }
    welcome.ends = ends;
    welcome.positions.merge(reader.take<Positions>());
    if (!reader.at_end()) {
        read_guests(reader, keys, welcome);
    }
    if (!reader.at_end()) {
        reader.get(welcome.old_nodes);
        reader.get(welcome.grants);
    }
    return welcome;
}

} // namespace gcs::protocol
