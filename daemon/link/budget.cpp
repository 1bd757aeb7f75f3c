#include "daemon/link/budget.hpp"

#include "daemon/link/encoding.hpp"
#include "daemon/link/link_forms.hpp"
#include "daemon/link/routing.hpp"
#include "daemon/log.hpp"

namespace gcs::daemon {
namespace {

using protocol::Refusal;

constexpr std::int64_t warning_percent = 20;
constexpr std::int64_t parts_of_longest_text = 255;

std::int64_t share_of(std::int64_t limit, std::int64_t percent) {
    return (limit * percent + 99) / 100;
}

std::int64_t farewell_of(const ModemConfig& modem, const protocol::Node& node) {
    const auto is_allowed = [&modem](PhoneNumber number) { return allows(modem, number.text()); };
    if (!modem.allowed_prefixes.empty() &&
        std::ranges::none_of(node.reports.numbers_of_members(), is_allowed)) {
        return 0;
    }
    return static_cast<std::int64_t>(
        node.reports.cost_of_going_away(capacities_of(modem.encoding)));
}

std::int64_t reserve_of(const ModemConfig& modem, std::int64_t limit, const Allowance& allowance) {
    return allowance.serves_groups
               ? std::min(limit / 2, share_of(limit, modem.reserve_percent) + allowance.farewell)
               : 0;
}

/// The urgent reserve is rounded down, so a limit of a few SMS has none.
std::int64_t urgent_reserve_of(const ModemConfig& modem, std::int64_t limit,
                               const Allowance& allowance) {
    return std::min(limit * modem.urgent_percent / 100,
                    (limit - reserve_of(modem, limit, allowance)) / 2);
}

std::int64_t most_in_a_day(const ModemConfig& modem) {
    return std::min<std::int64_t>(modem.sms_per_day.value_or(Allowance::unlimited),
                                  modem.sms_per_month.value_or(Allowance::unlimited));
}

std::string_view words_for(BudgetState state) {
    constexpr std::array words{
        "it has an SMS budget again", "its SMS budget is running low",
        "its SMS budget has no room for the next message, and its queue is held",
        "its SMS budget is spent, and its queue is held"};
    return words.at(static_cast<std::size_t>(state));
}

} // namespace

Allowance Budget::allowance_of(const ModemConfig& modem, const protocol::Node& node) {
    Allowance allowance{.today = usage_.today(modem.name),
                        .this_month = usage_.this_month(modem.name),
                        .farewell = farewell_of(modem, node)};
    allowance.serves_groups = allowance.farewell > 0 || engine_.config().has_to_do_with_gateways();
    allowance.renewal = allowance.today.ends;
    bool is_low = false;
    for (const auto& [limit, period] : {std::pair(modem.sms_per_day, allowance.today),
                                        std::pair(modem.sms_per_month, allowance.this_month)}) {
        if (!limit) {
            continue;
        }
        const std::int64_t left = std::max<std::int64_t>(*limit - period.parts, 0);
        const std::int64_t reserve = reserve_of(modem, *limit, allowance);
        // Messages use the urgent reserve last, so it stays whole until all the rest is spent.
        const std::int64_t kept_for_urgent =
            std::clamp<std::int64_t>(*limit - reserve - period.of_messages, 0,
                                     std::min(left, urgent_reserve_of(modem, *limit, allowance)));
        const std::int64_t free = std::max<std::int64_t>(left - reserve - kept_for_urgent, 0);
        allowance.renewal = free <= allowance.for_messages ? period.ends : allowance.renewal;
        allowance.in_all = std::min(allowance.in_all, left);
        allowance.for_control = std::min(allowance.for_control, left - kept_for_urgent);
        allowance.for_urgent = std::min(allowance.for_urgent, free + kept_for_urgent);
        allowance.for_messages = std::min(allowance.for_messages, free);
        is_low = is_low || (period.parts > 0 && free <= share_of(*limit, warning_percent));
    }
    if (allowance.for_control == 0) {
        allowance.state = BudgetState::spent;
    } else if (allowance.for_messages == 0) {
        allowance.state = BudgetState::held;
    } else if (is_low) {
        allowance.state = BudgetState::low;
    }
    if (allowance.for_messages != Allowance::unlimited) {
        const std::int64_t promised = outbox_.count_promised(modem.name);
        allowance.for_messages = std::max<std::int64_t>(allowance.for_messages - promised, 0);
        allowance.for_urgent = std::max<std::int64_t>(allowance.for_urgent - promised, 0);
    }
    return allowance;
}

void Budget::refresh(const protocol::Node& node) {
    std::int64_t most = 0;
    for (Outlet* outlet : outlets_) {
        outlet->allowance = allowance_of(outlet->config, node);
        most = std::max(most, outlet->allowance.for_messages);
    }
    if (most < parts_of_longest_text && most < outbox_.dearest_waiting_text()) {
        for (Outlet* outlet : outlets_) {
            outlet->allowance.state = std::max(outlet->allowance.state, BudgetState::held);
        }
    }
}

void Budget::review(protocol::Node& node) {
    refresh(node);
    for (const Outlet* outlet : outlets_) {
        announce(*outlet);
    }
    review_absence(node);
    node.links.set_budget(
        outlets_.empty() || std::ranges::any_of(outlets_, [](const Outlet* outlet) {
            return outlet->allowance.serves_groups && outlet->allowance.for_messages > 0;
        }));
}

void Budget::announce(const Outlet& outlet) {
    Database& database = engine_.store().database();
    const BudgetState state = outlet.allowance.state;
    const auto number = static_cast<std::int64_t>(state);
    if (database.integer("SELECT budget FROM modems WHERE name = ?", outlet.name()).value_or(0) ==
        number) {
        return;
    }
    database.execute(
        "INSERT INTO modems (name, budget) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET budget = ?2",
        outlet.name(), number);
    engine_.events().append(budget_event(outlet, engine_.now()));
    log_modem(state == BudgetState::available ? Level::info : Level::warning, outlet.name(),
              words_for(state), {{"BUDGET", name_of(state)}});
}

/// The last SMS tell the groups that we are away, or they would pay to probe and to accuse us.
void Budget::review_absence(protocol::Node& node) {
    const Time now = engine_.now();
    bool is_at_its_end = true;
    bool can_say_so = false;
    bool is_well_off = false;
    Deadline renewal;
    for (const Outlet* outlet : outlets_) {
        const Allowance& allowance = outlet->allowance;
        if (allowance.farewell > 0 && !outlet->breaker.is_paused() &&
            outlet->was_ready_within(engine_.config().node.timers.outage(), now)) {
            is_at_its_end = is_at_its_end && allowance.for_messages == 0 &&
                            allowance.for_control <= allowance.farewell;
            can_say_so = can_say_so || allowance.for_control > 0;
            is_well_off = is_well_off || allowance.for_messages > allowance.farewell;
            renewal = earliest(renewal, allowance.renewal);
        }
    }
    Database& database = engine_.store().database();
    const bool is_away = database.integer("SELECT 1 FROM absence WHERE until > ?", now).has_value();
    if (is_away && is_well_off) {
        database.execute("DELETE FROM absence");
        node.groups.go_away({});
    } else if (!is_away && is_at_its_end && can_say_so && !node.reports.needs_no_sms()) {
        database.execute("REPLACE INTO absence VALUES (1, ?)", renewal);
        node.groups.go_away(renewal.value() - now);
        write_log(Level::warning,
                  "the SMS budget is at its end: telling the groups that this node is away");
    }
}

Deadline Budget::next_renewal() const {
    Deadline first;
    for (const Outlet* outlet : outlets_) {
        if (const Allowance& allowance = outlet->allowance;
            allowance.state != BudgetState::available) {
            first = earliest({first, allowance.today.ends, allowance.this_month.ends});
        }
    }
    return first;
}

std::int64_t Budget::longest_text(const Outlet& outlet, bool is_urgent) {
    const std::int64_t limit = most_in_a_day(outlet.config);
    return limit - reserve_of(outlet.config, limit, outlet.allowance) -
           (is_urgent ? 0 : urgent_reserve_of(outlet.config, limit, outlet.allowance));
}

void Budget::check_multicast(std::int64_t for_nodes, std::int64_t for_phones) const {
    std::int64_t most_to_nodes = 0;
    std::int64_t most = 0;
    for (const Outlet* outlet : outlets_) {
        most_to_nodes += outlet->allowance.serves_groups ? most_in_a_day(outlet->config) : 0;
        most += most_in_a_day(outlet->config);
    }
    if (for_nodes > most_to_nodes || for_nodes + for_phones > most) {
        refuse(Refusal::Kind::over_limit,
               "the message would cost {} SMS, and the modems that may reach the group can send {} "
               "a day",
               for_nodes + for_phones, for_nodes > most_to_nodes ? most_to_nodes : most);
    }
}

} // namespace gcs::daemon
