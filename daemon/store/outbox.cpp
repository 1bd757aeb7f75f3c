#include "daemon/store/outbox.hpp"

#include <algorithm>
#include <array>

namespace gcs::daemon {
namespace {

/// Some reports never come, so a message stops waiting once this many later ones were queued.
constexpr std::int64_t most_awaiting_reports = 4096;
constexpr std::int64_t most_remembered_recipients = 16384;

std::string_view name_of(PartState state) {
    constexpr std::array names{"waiting", "attempting", "sent", "unknown", "delivered"};
    return names.at(static_cast<std::size_t>(state));
}

} // namespace

std::uint8_t Outbox::next_concatenation_reference(std::string_view recipient) {
    const auto last =
        database_.integer("SELECT reference FROM concatenation WHERE recipient = ?", recipient);
    const auto next = octet(last.value_or(0) + 1);
    database_.execute("REPLACE INTO concatenation VALUES (?, ?)", recipient, next);
    database_.execute("DELETE FROM concatenation WHERE rowid <= ?",
                      database_.last_row_id() - most_remembered_recipients);
    return next;
}

std::int64_t Outbox::add(std::string_view recipient, const std::optional<Bytes>& receipt,
                         const std::vector<Bytes>& pdus) {
    database_.execute("INSERT INTO outbox (recipient, receipt) VALUES (?, ?)", recipient, receipt);
    const std::int64_t id = database_.last_row_id();
    for (const Bytes& pdu : pdus) {
        database_.execute("INSERT INTO outbox_parts (message, pdu) VALUES (?, ?)", id, pdu);
    }
    return id;
}

OutboxPart Outbox::part(std::int64_t id) {
    Query row = database_.query(
        "SELECT pdu, message, recipient, receipt, sending, failures, repeated, modem "
        "FROM outbox_parts JOIN outbox ON outbox.id = message "
        "WHERE outbox_parts.id = ?",
        id);
    row.next();
    return {id,
            row.bytes(0),
            {.id = row.integer(1),
             .recipient = row.text(2),
             .receipt = row.is_null(3) ? std::nullopt : std::optional(row.bytes(3)),
             .sending = row.integer(4) != 0,
             .failures = static_cast<int>(row.integer(5)),
             .repeated = row.integer(6) != 0},
            !row.is_null(7)};
}

std::optional<OutboxPart> Outbox::next_waiting(std::string_view modem, Time now) {
    const auto id = database_.integer(
        "SELECT (SELECT min(id) FROM outbox_parts WHERE message = outbox.id AND +state = "
        "'waiting') "
        "FROM outbox WHERE sending = 1 AND coalesce(modem, ?1) = ?1 AND not_before <= ?2 "
        "AND (receipt IS NOT NULL OR id IN "
        "     (SELECT min(id) FROM outbox WHERE sending = 1 AND receipt IS NULL GROUP BY "
        "recipient)) "
        "ORDER BY modem IS NULL, id LIMIT 1",
        modem, now);
    return id ? std::optional(part(*id)) : std::nullopt;
}

std::optional<OutboxPart> Outbox::attempting(std::string_view modem) {
    const auto id = database_.integer(
        "SELECT outbox_parts.id FROM outbox_parts JOIN outbox ON outbox.id = message "
        "WHERE state = 'attempting' AND coalesce(modem, ?1) = ?1",
        modem);
    return id ? std::optional(part(*id)) : std::nullopt;
}

std::vector<OutboxPart> Outbox::awaiting_report(std::string_view modem, std::uint8_t reference) {
    std::vector<OutboxPart> parts;
    Query row = database_.query(
        "SELECT outbox_parts.id FROM outbox_parts JOIN outbox ON outbox.id = message "
        "WHERE state = 'sent' AND modem = ? AND reference = ? ORDER BY 1 DESC",
        modem, reference);
    while (row.next()) {
        parts.push_back(part(row.integer(0)));
    }
    return parts;
}

Deadline Outbox::next_retry(Time now) {
    const auto first = database_.integer(
        "SELECT min(not_before) FROM outbox WHERE sending = 1 AND not_before > ?", now);
    return first ? Deadline(Duration(*first)) : std::nullopt;
}

void Outbox::reserve(std::int64_t message, std::string_view modem) {
    database_.execute("UPDATE outbox SET modem = ? WHERE id = ?", modem, message);
}

void Outbox::set_state(const OutboxPart& part, PartState state,
                       std::optional<std::uint8_t> reference) {
    database_.execute("UPDATE outbox_parts SET state = ?, reference = ? WHERE id = ?",
                      name_of(state), reference, part.id);
}

void Outbox::update(const OutboxMessage& message, Time not_before) {
    database_.execute(
        "UPDATE outbox SET sending = ?, failures = ?, repeated = ?, not_before = ? WHERE id = ?",
        message.sending, message.failures, message.repeated, not_before, message.id);
    database_.execute("DELETE FROM outbox WHERE id <= ? AND +sending = 0",
                      message.id - most_awaiting_reports);
}

void Outbox::remove(const OutboxMessage& message) {
    database_.execute("DELETE FROM outbox WHERE id = ?", message.id);
}

void Outbox::keep_modems(const std::vector<std::string>& modems) {
    std::vector<std::string> gone;
    for (Query row = database_.query("SELECT DISTINCT modem FROM outbox WHERE modem IS NOT NULL");
         row.next();) {
        if (std::ranges::count(modems, row.text(0)) == 0) {
            gone.push_back(row.text(0));
        }
    }
    for (const std::string& modem : gone) {
        database_.execute("UPDATE outbox SET modem = NULL WHERE modem = ?", modem);
    }
}

std::int64_t Outbox::count_parts(const OutboxMessage& message, PartState state) {
    return database_
        .integer("SELECT count(*) FROM outbox_parts WHERE message = ? AND +state = ?", message.id,
                 name_of(state))
        .value_or(0);
}

bool Outbox::all_delivered(const OutboxMessage& message) {
    return !database_.integer(
        "SELECT 1 FROM outbox_parts WHERE message = ? AND state != 'delivered'", message.id);
}

std::int64_t Outbox::count_sending() {
    return database_.integer("SELECT count(*) FROM outbox WHERE sending = 1").value_or(0);
}

} // namespace gcs::daemon
