#include "daemon/store/inbox.hpp"

#include "protocol/base/codec.hpp"

// A part is 'waiting' until its message is handed on, and then stays as 'joined' for a while,
// without its text. A later copy of a joined part waits as a 'repeat': it can still complete a
// message, but if nothing else comes it was the carrier's duplicate and is not reported.

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_undeleted = 4096;
constexpr std::int64_t most_waiting_parts = 4096;
constexpr std::int64_t most_joined_parts = 1024;
constexpr std::int64_t most_handed_on = 4096;

/// The SMS centre gives each SMS to one phone a stamp of its own (3GPP TS 23.040, 6.2). Without a
/// stamp, a duplicate cannot be told from the same words said again.
std::optional<Bytes> identity_of(const Arrived& message, const Directory& directory) {
    Bytes identity;
    for (const modem::Deliver& part : message.parts) {
        if (!part.timestamp) {
            return std::nullopt;
        }
        append(identity, protocol::encode(message.modem, directory.identity_of(part.sender),
                                          part.timestamp->rfc3339(), part.protocol,
                                          part.user_data.coding_scheme, part.user_data.units));
        for (const auto& [identifier, value] : part.user_data.header) {
            append(identity, protocol::encode(identifier, value));
        }
    }
    return identity;
}

} // namespace

bool Arrived::is_whole() const {
    const auto place = parts.at(0).user_data.concatenation();
    return !place || place->total == parts.size();
}

std::vector<modem::UserData> Arrived::user_data() const {
    return collect(parts, &modem::Deliver::user_data);
}

bool Inbox::note_undeleted(std::string_view modem, const modem::Slot& slot, const Bytes& pdu) {
    // The store "MT" shows the others' messages under other indexes.
    if (database_.integer("SELECT 1 FROM undeleted WHERE modem = ? AND pdu = fingerprint(?) "
                          "AND (slot = ? OR store != ?)",
                          modem, pdu, slot.index, slot.store)) {
        return false;
    }
    database_.execute("INSERT INTO undeleted (modem, store, slot, pdu) "
                      "VALUES (?, ?, ?, fingerprint(?))",
                      modem, slot.store, slot.index, pdu);
    database_.execute("DELETE FROM undeleted WHERE id <= ?",
                      database_.last_row_id() - most_undeleted);
    return true;
}

void Inbox::note_deleted(std::string_view modem, const Bytes& pdu) {
    database_.execute("DELETE FROM undeleted WHERE id = "
                      "(SELECT max(id) FROM undeleted WHERE modem = ? AND pdu = fingerprint(?))",
                      modem, pdu);
}

bool Inbox::was_handed_on(const Arrived& message) {
    const auto identity = identity_of(message, directory_);
    return identity && database_.integer(
                           "SELECT 1 FROM handed_on WHERE fingerprint = fingerprint(?)", identity);
}

void Inbox::note_handed_on(const Arrived& message) {
    if (const auto identity = identity_of(message, directory_)) {
        database_.execute("INSERT INTO handed_on VALUES (NULL, fingerprint(?))", identity);
        database_.execute("DELETE FROM handed_on WHERE id <= ?",
                          database_.last_row_id() - most_handed_on);
    }
}

/// Parts that were stored by 0.1.0, or while the node's country was unknown, are under the sender
/// as the network has shown it. The rest of their message has to go there too.
Inbox::Key Inbox::key_of(const std::string& modem, const std::string& sender,
                         const modem::Concatenation& place) {
    const bool has_begun_as_shown =
        database_
            .integer("SELECT 1 FROM inbox_parts WHERE modem = ? AND sender = ? AND reference = ? "
                     "AND total = ? AND +state = 'waiting'",
                     modem, sender, place.reference, place.total)
            .has_value();
    return {modem, has_begun_as_shown ? sender : directory_.identity_of(sender), place.reference,
            place.total};
}

std::vector<Arrived> Inbox::add_part(const std::string& modem, const modem::Deliver& part,
                                     const Bytes& pdu, Time now) {
    const modem::Concatenation place = part.user_data.concatenation().value();
    const Bytes& units = part.user_data.units;
    const Key key = key_of(modem, part.sender, place);
    const auto same_as_earlier = [&](bool joined) {
        return database_.integer(
            "SELECT max(units = fingerprint(?)) FROM inbox_parts WHERE modem = ? AND sender = ? "
            "AND reference = ? AND total = ? AND sequence = ? AND (state = 'joined') = ?",
            units, key.modem, key.sender, key.reference, key.total, place.sequence, joined);
    };

    // A duplicate from a while ago is no part of the message that uses its reference next.
    database_.execute(
        "UPDATE inbox_parts SET state = 'joined', pdu = x'' WHERE state = 'repeat' AND arrived < ?",
        now - std::chrono::minutes(1));
    std::vector<Arrived> messages;
    const auto same_as_waiting = same_as_earlier(false);
    if (same_as_waiting == 1) {
        return messages;
    }
    if (same_as_waiting == 0) {
        give_up(key, messages); // The sender's reference has come round to a new message.
    }
    const std::string_view state = same_as_earlier(true) == 1 ? "repeat" : "waiting";
    database_.execute(
        "INSERT INTO inbox_parts VALUES (NULL, ?, ?, ?, ?, ?, fingerprint(?), ?, ?, ?)", key.modem,
        key.sender, key.reference, key.total, place.sequence, units, pdu, state, now);
    database_.execute("DELETE FROM inbox_parts WHERE state = 'joined' AND id <= ?",
                      database_.last_row_id() - most_joined_parts);

    if (database_.integer("SELECT count(*) FROM inbox_parts WHERE modem = ? AND sender = ? "
                          "AND reference = ? AND total = ? AND state != 'joined'",
                          key.modem, key.sender, key.reference, key.total) == key.total) {
        messages.push_back(take(key));
    }
    if (database_.integer("SELECT count(*) FROM inbox_parts WHERE state IN ('waiting', 'repeat')") >
        most_waiting_parts) {
        ++drops_.unfinished_sms;
        give_up_oldest(messages);
    }
    return messages;
}

std::vector<Arrived> Inbox::take_older_than(Time time) {
    std::vector<Arrived> unfinished;
    while (is_due(oldest_waiting(), time)) {
        give_up_oldest(unfinished);
    }
    return unfinished;
}

std::optional<Time> Inbox::oldest_waiting() {
    return database_.time(
        "SELECT arrived FROM inbox_parts WHERE state IN ('waiting', 'repeat') ORDER BY id LIMIT 1");
}

Arrived Inbox::take(const Key& key) {
    std::map<std::int64_t, modem::Deliver> in_order;
    for (Query row =
             database_.query("SELECT sequence, pdu FROM inbox_parts WHERE modem = ? "
                             "AND sender = ? AND reference = ? AND total = ? AND state != 'joined'",
                             key.modem, key.sender, key.reference, key.total);
         row.next();) {
        in_order[row.integer(0)] =
            std::get<modem::Deliver>(modem::decode_pdu(row.bytes(1)).value());
    }
    database_.execute("UPDATE inbox_parts SET state = 'joined', pdu = x'' WHERE modem = ? "
                      "AND sender = ? AND reference = ? AND total = ? AND state != 'joined'",
                      key.modem, key.sender, key.reference, key.total);
    return {key.modem, collect(in_order, [](const auto& row) { return row.second; })};
}

void Inbox::give_up(const Key& key, std::vector<Arrived>& unfinished) {
    const auto has_news =
        database_.integer("SELECT 1 FROM inbox_parts WHERE modem = ? AND sender = ? "
                          "AND reference = ? AND total = ? AND +state = 'waiting'",
                          key.modem, key.sender, key.reference, key.total);
    Arrived message = take(key);
    if (has_news) {
        unfinished.push_back(std::move(message));
    }
}

void Inbox::give_up_oldest(std::vector<Arrived>& unfinished) {
    Key key;
    if (Query row = database_.query("SELECT modem, sender, reference, total FROM inbox_parts "
                                    "WHERE state IN ('waiting', 'repeat') ORDER BY id LIMIT 1");
        row.next()) {
        key = {row.text(0), row.text(1), row.integer(2), row.integer(3)};
    }
    give_up(key, unfinished);
}

} // namespace gcs::daemon
