#pragma once

#include "daemon/engine.hpp"
#include "daemon/link/outlet.hpp"
#include "daemon/store/outbox.hpp"
#include "modem/pdu/pdu.hpp"

namespace gcs::daemon {

/// Follows each SMS from its attempt to its end. Everything here runs within a step of the engine.
class Outcomes {
public:
    Outcomes(Engine& engine, Outbox& outbox, Usage& usage)
        : engine_(engine), outbox_(outbox), usage_(usage) {}

    /// Marks the part as attempted and counts it, so that a crash cannot hide that it may have
    /// left. Returns false if the part has been withdrawn meanwhile.
    bool attempt(const Outlet& outlet, std::int64_t part_id);
    void settle(const Outlet& outlet, std::int64_t part_id, const modem::SendResult& result);
    void accepted_late(const std::string& modem, std::int64_t part_id, std::uint8_t reference);
    /// Settles the attempts that no modem has in hand, which are those of an earlier run.
    void settle_orphans(const Outlets& outlets);
    void reported(const std::string& modem, const modem::StatusReport& report);
    void give_up(const OutboxMessage& message, std::string_view reason);
    /// Removes a message even while a modem is sending it. That attempt is then its last.
    void withdraw(const OutboxMessage& message, std::string_view reason);

private:
    void settle_unknown(OutboxPart part, const std::string& reason);
    void settle_failure(const Outlet& outlet, OutboxPart part, const modem::SendResult& result);
    void part_left(OutboxMessage message);
    void conclude(const OutboxMessage& message, protocol::Delivery state,
                  std::string_view reason = {});

    Engine& engine_;
    Outbox& outbox_;
    Usage& usage_;
};

} // namespace gcs::daemon
