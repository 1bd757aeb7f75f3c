#pragma once

#include "daemon/config/config.hpp"
#include "daemon/link/breaker.hpp"
#include "daemon/store/usage.hpp"

#include <limits>

namespace gcs::daemon {

/// How much of its budget a modem has left. The numeric values are stored.
enum class BudgetState {
    available,
    /// Most of what messages may use is gone.
    low,
    /// Ordinary messages wait, and what keeps the groups going still leaves.
    held,
    /// Only urgent messages leave, while their reserve lasts.
    spent,
};

/// Which reserve of a budget an SMS may be paid from, beside the share that is open to all.
enum class Claim { ordinary, urgent, control };

/// How many more SMS a modem may send.
struct Allowance {
    static constexpr std::int64_t unlimited = std::numeric_limits<int>::max();

    Usage::Period today;
    Usage::Period this_month;
    std::int64_t in_all = unlimited;
    std::int64_t for_messages = unlimited;
    std::int64_t for_urgent = unlimited;
    std::int64_t for_control = unlimited;
    /// Whether the modem can reach anybody in a group, or the node uses or is a gateway.
    bool serves_groups = false;
    /// What telling the groups that we are away costs.
    std::int64_t farewell = 0;
    /// When the budget renews: at the end of the day, or of the month if that has no more to give.
    Time renewal;
    BudgetState state = BudgetState::available;

    std::int64_t left_for(Claim claim) const {
        return std::array{for_messages, for_urgent, for_control}.at(
            static_cast<std::size_t>(claim));
    }
};

/// One modem, as seen by the budget, the routing and the sender, which decide what it sends.
struct Outlet {
    ModemConfig config;
    modem::ModemStatus status{.state = modem::ModemStatus::State::starting};
    /// Since when the modem has not been ready. Nothing while it is.
    std::optional<Time> unready_since;
    Breaker breaker;
    Allowance allowance;
    /// The message that the modem's driver has been given, until the outcome is stored.
    std::optional<std::int64_t> in_hand;

    const std::string& name() const { return config.name; }
    bool is_ready() const { return !unready_since; }
    bool was_ready_within(Duration span, Time now) const {
        return !unready_since || now < *unready_since + span;
    }
};

using Outlets = std::vector<Outlet*>;

} // namespace gcs::daemon
