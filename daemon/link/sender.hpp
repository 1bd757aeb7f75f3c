#pragma once

#include "daemon/engine.hpp"
#include "daemon/store/outbox.hpp"
#include "daemon/store/usage.hpp"
#include "modem/pdu/pdu.hpp"
#include "modem/submission.hpp"

namespace gcs::daemon {

/// Feeds the modems with plain SMS and with the core's packets, and follows each to its end.
/// Everything here runs within a step of the engine.
class Sender {
public:
    explicit Sender(Engine& engine);

    struct Queued {
        std::int64_t id = 0;
        std::size_t parts = 0;
    };

    /// Throws Refusal.
    Queued queue_text(const std::string& recipient, std::string_view text);

    /// Marks the PDU as attempted and counts it, so that a crash cannot hide that it may have left.
    std::optional<Bytes> next(protocol::Node& node, const ModemConfig& modem);
    void sent(protocol::Node& node, const ModemConfig& modem, const modem::SendResult& result);
    void reported(protocol::Node& node, const std::string& modem,
                  const modem::StatusReport& report);

    Deadline next_retry() { return outbox_.next_retry(engine_.now()); }
    std::int64_t queue_length() { return outbox_.count_sending(); }
    bool is_spent(const std::string& modem) const { return spent_modems_.contains(modem); }
    Usage& usage() { return usage_; }

private:
    Queued queue(const std::string& recipient, const modem::UserData& message,
                 const std::optional<Bytes>& receipt);
    std::optional<OutboxPart> choose(protocol::Node& node, const ModemConfig& modem);
    bool can_afford(const ModemConfig& modem, std::int64_t parts);
    void settle_attempt(protocol::Node& node, const ModemConfig& modem, OutboxPart part,
                        const modem::SendResult& result);
    void part_left(protocol::Node& node, OutboxMessage message);
    void conclude(protocol::Node& node, const OutboxMessage& message, protocol::Delivery state,
                  std::string_view reason = {});

    Engine& engine_;
    Outbox outbox_;
    Usage usage_;
    /// Plain SMS and packets take turns, so that a backlog of one does not starve the other.
    bool packet_is_next_ = false;
    std::set<std::string> spent_modems_;
};

} // namespace gcs::daemon
