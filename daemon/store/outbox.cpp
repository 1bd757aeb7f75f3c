#include "daemon/store/outbox.hpp"

#include <array>

namespace gcs::daemon {
namespace {

/// Some reports never come, so a message stops waiting once this many later ones were queued.
constexpr std::int64_t most_awaiting_reports = 4096;
constexpr std::int64_t most_remembered_recipients = 16384;

constexpr std::array<std::string_view, 5> state_names{"waiting", "attempting", "sent", "unknown",
                                                      "delivered"};

std::string_view state_name(PartState state) {
    return state_names.at(static_cast<std::size_t>(state));
}

PartState state_named(std::string_view name) {
    return static_cast<PartState>(std::ranges::find(state_names, name) - state_names.begin());
}

std::optional<std::string_view> null_if_empty(std::string_view text) {
    return text.empty() ? std::nullopt : std::optional(text);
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

OutboxMessage Outbox::add(OutboxMessage message, const std::vector<Bytes>& pdus) {
    message.parts = std::ssize(pdus);
    const bool is_behind = !message.receipt && first_text_like(message);
    database_.execute(
        "INSERT INTO outbox (recipient, receipt, purpose, urgent, only_by, copy_of, copy, parts, "
        "behind, of_cluster, queued) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        message.recipient, message.receipt, message.purpose, message.urgent,
        null_if_empty(message.only_by), null_if_empty(message.copy_of), null_if_empty(message.copy),
        message.parts, is_behind, message.is_of_cluster, message.queued);
    message.id = database_.last_row_id();
    for (const Bytes& pdu : pdus) {
        database_.execute("INSERT INTO outbox_parts (message, pdu) VALUES (?, ?)", message.id, pdu);
    }
    return message;
}

std::optional<std::int64_t> Outbox::first_text_like(const OutboxMessage& message) {
    return database_.integer("SELECT min(id) FROM outbox WHERE sending = 1 AND recipient = ? "
                             "AND urgent = ? AND receipt IS NULL",
                             message.recipient, message.urgent);
}

void Outbox::make_way(const OutboxMessage& gone) {
    if (!gone.receipt) {
        database_.execute("UPDATE outbox SET behind = 0 WHERE id = ? AND behind = 1",
                          first_text_like(gone));
    }
}

OutboxMessage Outbox::message(std::int64_t id) {
    Query row = database_.query(
        "SELECT recipient, receipt, purpose, urgent, only_by, parts, expires, modem, sending, "
        "failures, strikes, repeated, not_before, reason, copy_of, copy, of_cluster, queued "
        "FROM outbox WHERE id = ?",
        id);
    row.next();
    return {.id = id,
            .recipient = row.text(0),
            .receipt = row.is_null(1) ? std::nullopt : std::optional(row.bytes(1)),
            .purpose = row.text(2),
            .urgent = row.integer(3) != 0,
            .only_by = row.text(4),
            .copy_of = row.text(14),
            .copy = row.text(15),
            .is_of_cluster = row.integer(16) != 0,
            .parts = row.integer(5),
            .queued = row.is_null(17) ? std::nullopt : std::optional(row.time(17)),
            .expires = row.time(6),
            .modem = row.text(7),
            .sending = row.integer(8) != 0,
            .failures = row.integer(9),
            .strikes = row.integer(10),
            .repeated = row.integer(11) != 0,
            .not_before = row.time(12),
            .reason = row.text(13)};
}

std::optional<OutboxMessage> Outbox::next(Time now,
                                          const std::function<bool(const OutboxMessage&)>& wanted) {
    Query row =
        database_.query("SELECT id FROM outbox INDEXED BY outbox_turn "
                        "WHERE sending = 1 AND behind = 0 AND not_before <= ? "
                        "AND NOT EXISTS (SELECT 1 FROM outbox_parts "
                        "                WHERE message = outbox.id AND +state = 'attempting') "
                        "ORDER BY urgent DESC, modem IS NULL, failures, id",
                        now);
    while (row.next()) {
        if (OutboxMessage candidate = message(row.integer(0)); wanted(candidate)) {
            return candidate;
        }
    }
    return std::nullopt;
}

OutboxPart Outbox::next_part(const OutboxMessage& message) {
    const auto id = database_.integer(
        "SELECT min(id) FROM outbox_parts WHERE message = ? AND +state = 'waiting'", message.id);
    return find_part(id.value()).value();
}

Bytes Outbox::first_pdu(const OutboxMessage& message) {
    Query row = database_.query(
        "SELECT pdu FROM outbox_parts WHERE message = ? ORDER BY id LIMIT 1", message.id);
    row.next();
    return row.bytes(0);
}

std::optional<OutboxPart> Outbox::find_part(std::int64_t id) {
    Query row =
        database_.query("SELECT pdu, state, since, message FROM outbox_parts WHERE id = ?", id);
    if (!row.next()) {
        return std::nullopt;
    }
    return OutboxPart{id, row.bytes(0), state_named(row.text(1)), row.time(2),
                      message(row.integer(3))};
}

std::vector<OutboxPart> Outbox::parts_in(Query ids) {
    std::vector<OutboxPart> parts;
    while (ids.next()) {
        parts.push_back(find_part(ids.integer(0)).value());
    }
    return parts;
}

std::vector<OutboxPart> Outbox::attempting() {
    return parts_in(database_.query("SELECT id FROM outbox_parts WHERE state = 'attempting'"));
}

std::vector<OutboxPart> Outbox::awaiting_report(std::string_view modem, std::uint8_t reference) {
    return parts_in(database_.query(
        "SELECT outbox_parts.id FROM outbox_parts JOIN outbox ON outbox.id = message "
        "WHERE state = 'sent' AND modem = ? AND reference = ?",
        modem, reference));
}

std::vector<OutboxMessage> Outbox::messages_in(Query ids) {
    std::vector<OutboxMessage> messages;
    while (ids.next()) {
        messages.push_back(message(ids.integer(0)));
    }
    return messages;
}

std::vector<OutboxMessage> Outbox::waiting() {
    return messages_in(database_.query("SELECT id FROM leaving ORDER BY +id"));
}

std::vector<OutboxMessage> Outbox::waiting_texts_to(std::string_view recipient) {
    return messages_in(database_.query("SELECT id FROM outbox WHERE sending = 1 AND recipient = ? "
                                       "AND receipt IS NULL ORDER BY id",
                                       recipient));
}

std::vector<OutboxMessage> Outbox::waiting_copies_of(std::string_view message_id) {
    return messages_in(database_.query("SELECT id FROM outbox INDEXED BY outbox_texts WHERE "
                                       "sending = 1 AND receipt IS NULL AND copy_of = ?",
                                       message_id));
}

std::vector<OutboxMessage> Outbox::waiting_texts() {
    return those_of(waiting(), [](const OutboxMessage& any) { return !any.receipt; });
}

Deadline Outbox::next_retry(Time now) {
    return database_.time(
        "SELECT min(not_before) FROM outbox WHERE not_before > ? AND not_before > 0 "
        "AND +sending = 1",
        now);
}

void Outbox::set_state(const OutboxPart& part, PartState state, Time now,
                       std::optional<std::uint8_t> reference) {
    database_.execute("UPDATE outbox_parts SET state = ?, since = ?, reference = ? WHERE id = ?",
                      state_name(state), now, reference, part.id);
}

void Outbox::update(const OutboxMessage& message) {
    database_.execute("UPDATE outbox SET modem = ?, sending = ?, failures = ?, strikes = ?, "
                      "repeated = ?, not_before = ?, reason = ?, expires = ? WHERE id = ?",
                      null_if_empty(message.modem), message.sending, message.failures,
                      message.strikes, message.repeated, message.not_before, message.reason,
                      message.expires, message.id);
    if (!message.sending) {
        make_way(message);
        // The message only waits for its reports, which may never come, so its text is erased.
        database_.execute("UPDATE outbox_parts SET pdu = x'' WHERE message = ?", message.id);
    }
    database_.execute("DELETE FROM outbox WHERE id <= ? AND +sending = 0",
                      message.id - most_awaiting_reports);
}

void Outbox::start_over(OutboxMessage& message) {
    database_.execute(
        "UPDATE outbox_parts SET state = 'waiting', reference = NULL WHERE message = ?",
        message.id);
    message.modem.clear();
    message.repeated = true;
    update(message);
}

void Outbox::remove(const OutboxMessage& message) {
    database_.execute("DELETE FROM outbox WHERE id = ?", message.id);
    make_way(message);
}

std::int64_t Outbox::count_parts(const OutboxMessage& message, PartState state) {
    return database_
        .integer("SELECT count(*) FROM outbox_parts WHERE message = ? AND +state = ?", message.id,
                 state_name(state))
        .value_or(0);
}

std::int64_t Outbox::count_sending() {
    return database_.integer("SELECT count(*) FROM leaving").value_or(0);
}

bool Outbox::is_sending_several() {
    return database_.integer("SELECT 1 FROM leaving LIMIT 1 OFFSET 1").has_value();
}

/// The terms are spelled as in the index outbox_turn, so that only begun messages are read.
std::int64_t Outbox::count_promised(std::string_view modem) {
    return database_
        .integer("SELECT count(*) FROM outbox INDEXED BY outbox_turn CROSS JOIN outbox_parts ON "
                 "message = outbox.id "
                 "WHERE sending = 1 AND behind = 0 AND urgent IN (0, 1) AND (modem IS NULL) = 0 "
                 "AND +modem = ? AND +state = 'waiting'",
                 modem)
        .value_or(0);
}

std::int64_t Outbox::dearest_waiting_text() {
    return database_
        .integer("SELECT max(parts) FROM outbox "
                 "WHERE modem IS NULL AND sending = 1 AND behind = 0 AND receipt IS NULL")
        .value_or(0);
}

} // namespace gcs::daemon
