#pragma once

#include "daemon/store/database.hpp"

#include <functional>
#include <vector>

namespace gcs::daemon {

enum class PartState { waiting, attempting, sent, unknown, delivered };

struct OutboxMessage {
    std::int64_t id = 0;
    std::string recipient;
    /// The core's receipt for a packet; nothing for a plain SMS.
    std::optional<Bytes> receipt;
    std::string purpose;
    bool urgent = false;
    /// The modem that the user has asked for, or empty.
    std::string only_by;
    /// If the SMS takes a group message to a phone: that message's id, and the JSON object that
    /// names the group and the member in its events. A notice of lost messages has only the object.
    std::string copy_of;
    std::string copy;
    /// The SMS leaves in the name of the cluster that this node is a server of.
    bool is_of_cluster = false;
    std::int64_t parts = 0;
    /// Nothing if an earlier release has queued the message.
    std::optional<Time> queued;
    /// Set by the first failure. A failure after this time ends the attempts.
    Time expires;

    /// The modem by which a part has left, or empty. All parts must come from one number.
    std::string modem;
    /// Whether some part has yet to leave.
    bool sending = true;
    std::int64_t failures = 0;
    /// How many of the failures count towards giving up.
    std::int64_t strikes = 0;
    /// Whether a part that may have left has been sent again.
    bool repeated = false;
    Time not_before;
    /// The reason for the latest failure.
    std::string reason;
};

struct OutboxPart {
    std::int64_t id = 0;
    Bytes pdu;
    PartState state = PartState::waiting;
    Time since;
    OutboxMessage message;
};

/// The SMS that are to leave, and those that have left and wait for a report.
class Outbox {
public:
    explicit Outbox(Database& database) : database_(database) {}

    static constexpr std::int64_t longest_queue = 10'000;

    /// The reference for the next long SMS. Each recipient has a counter, so that it wraps slowly.
    std::uint8_t next_concatenation_reference(std::string_view recipient);
    /// Queues the message, and returns it with its id and its number of parts filled in.
    OutboxMessage add(OutboxMessage message, const std::vector<Bytes>& pdus);

    /// The first message whose turn it is and that is `wanted`. Urgent ones come first, then those
    /// that are half sent, then those that have failed least. Plain SMS to one recipient keep their
    /// order, but for the urgent ones.
    std::optional<OutboxMessage> next(Time now,
                                      const std::function<bool(const OutboxMessage&)>& wanted);
    OutboxPart next_part(const OutboxMessage& message);
    /// The PDU of the first part of a message that has yet to leave.
    Bytes first_pdu(const OutboxMessage& message);
    std::optional<OutboxPart> find_part(std::int64_t id);
    std::vector<OutboxPart> attempting();
    /// The parts that a report with this reference may be about.
    std::vector<OutboxPart> awaiting_report(std::string_view modem, std::uint8_t reference);
    /// All messages that have yet to leave, oldest first.
    std::vector<OutboxMessage> waiting();
    /// The plain SMS that have yet to leave, oldest first.
    std::vector<OutboxMessage> waiting_texts();
    std::vector<OutboxMessage> waiting_texts_to(std::string_view recipient);
    std::vector<OutboxMessage> waiting_copies_of(std::string_view message_id);
    /// When the first message that is backing off may go again.
    Deadline next_retry(Time now);

    void set_state(const OutboxPart& part, PartState state, Time now,
                   std::optional<std::uint8_t> reference = std::nullopt);
    void update(const OutboxMessage& message);
    /// Has all parts of the message sent again, by whichever modem.
    void start_over(OutboxMessage& message);
    void remove(const OutboxMessage& message);

    std::int64_t count_parts(const OutboxMessage& message, PartState state);
    std::int64_t count_sending();
    bool is_sending_several();
    /// The parts that have yet to leave, of the messages that this modem has begun.
    std::int64_t count_promised(std::string_view modem);
    /// The most parts of any plain SMS that is next for its recipient and has not begun to leave.
    std::int64_t dearest_waiting_text();

private:
    OutboxMessage message(std::int64_t id);
    /// The first plain SMS that has yet to leave, of those with this recipient and urgency.
    std::optional<std::int64_t> first_text_like(const OutboxMessage& message);
    /// Gives the turn to the plain SMS that has waited behind `gone`.
    void make_way(const OutboxMessage& gone);
    std::vector<OutboxMessage> messages_in(Query ids);
    std::vector<OutboxPart> parts_in(Query ids);

    Database& database_;
};

} // namespace gcs::daemon
