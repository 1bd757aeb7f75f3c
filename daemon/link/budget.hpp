#pragma once

#include "daemon/engine.hpp"
#include "daemon/link/outlet.hpp"
#include "daemon/store/outbox.hpp"

namespace gcs::daemon {

/// Works out what each modem may still spend, and says when that is running out: to the user by
/// events, and in the end to the groups. Everything here runs within a step of the engine.
class Budget {
public:
    Budget(Engine& engine, const Outlets& outlets, Outbox& outbox)
        : engine_(engine), outlets_(outlets), outbox_(outbox),
          usage_(engine.store().database(), engine.clock()) {}

    /// Brings each outlet's allowance up to date, and writes nothing.
    void refresh(const protocol::Node& node);
    /// The same, and announces what has changed.
    void review(protocol::Node& node);
    /// When a modem that is short of money gets more.
    Deadline next_renewal() const;

    /// Throws Refusal if no day's budget could pay for a plain SMS, whose parts go by one modem.
    void check_text(const protocol::Node& node, std::int64_t parts,
                    const std::vector<const Outlet*>& able) const;
    /// The same for a group message, which all modems share.
    void check_multicast(std::int64_t price) const;

    Usage& usage() { return usage_; }

private:
    Allowance allowance_of(const ModemConfig& modem, std::int64_t farewell);
    void announce(const Outlet& outlet);
    void review_absence(protocol::Node& node);

    Engine& engine_;
    const Outlets& outlets_;
    Outbox& outbox_;
    Usage usage_;
};

} // namespace gcs::daemon
