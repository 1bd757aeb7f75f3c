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
    /// Like refresh(), and also announces what has changed.
    void review(protocol::Node& node);
    /// When a modem that is short of money gets more.
    Deadline next_renewal() const;

    // How many parts a plain SMS may have for a day's budget of this modem to pay for it. Uses the
    // allowance of the last refresh().
    static std::int64_t longest_text(const Outlet& outlet, bool is_urgent);
    /// Throws Refusal if no day's budget could pay for a group message, as of the last refresh().
    void check_multicast(std::int64_t for_nodes, std::int64_t for_phones) const;

    Usage& usage() { return usage_; }

private:
    Allowance allowance_of(const ModemConfig& modem, const protocol::Node& node);
    void announce(const Outlet& outlet);
    void review_absence(protocol::Node& node);

    Engine& engine_;
    const Outlets& outlets_;
    Outbox& outbox_;
    Usage usage_;
};

} // namespace gcs::daemon
