#pragma once

#include "daemon/store/database.hpp"

#include <vector>

namespace gcs::daemon {

enum class PartState { waiting, attempting, sent, unknown, delivered };

struct OutboxMessage {
    std::int64_t id = 0;
    std::string recipient;
    /// The core's receipt for a packet; nothing for a plain SMS.
    std::optional<Bytes> receipt;
    /// Whether some part has yet to leave.
    bool sending = true;
    int failures = 0;
    /// Whether a part has been sent again because its fate was unknown.
    bool repeated = false;
};

struct OutboxPart {
    std::int64_t id = 0;
    Bytes pdu;
    OutboxMessage message;
    /// Whether a modem has taken the message on.
    bool begun = false;
};

/// The SMS that are to leave, and those that have left and wait for a report.
class Outbox {
public:
    explicit Outbox(Database& database) : database_(database) {}

    /// Counted for each recipient, so that it takes long to come round.
    std::uint8_t next_concatenation_reference(std::string_view recipient);
    std::int64_t add(std::string_view recipient, const std::optional<Bytes>& receipt,
                     const std::vector<Bytes>& pdus);

    /// The next part for this modem: of a message that it has begun, or else of the oldest one.
    /// Plain SMS to one recipient keep their order.
    std::optional<OutboxPart> next_waiting(std::string_view modem, Time now);
    std::optional<OutboxPart> attempting(std::string_view modem);
    /// The parts that a report with this reference may be about, newest first.
    std::vector<OutboxPart> awaiting_report(std::string_view modem, std::uint8_t reference);
    /// When the first message that is backing off may go again.
    Deadline next_retry(Time now);

    /// All parts of a message must come from one number.
    void reserve(std::int64_t message, std::string_view modem);
    void set_state(const OutboxPart& part, PartState state,
                   std::optional<std::uint8_t> reference = std::nullopt);
    void update(const OutboxMessage& message, Time not_before = {});
    void remove(const OutboxMessage& message);
    /// Frees what was left to modems that are no longer configured.
    void keep_modems(const std::vector<std::string>& modems);

    std::int64_t count_parts(const OutboxMessage& message, PartState state);
    bool all_delivered(const OutboxMessage& message);
    std::int64_t count_sending();

private:
    OutboxPart part(std::int64_t id);

    Database& database_;
};

} // namespace gcs::daemon
