#pragma once

#include "protocol/base/timers.hpp"

#include <string>
#include <vector>

namespace gcs::sim {

/// A group that somebody is thinking of.
struct Plan {
    std::size_t members = 0;
    /// How many messages the whole group sends a day.
    double messages_a_day = 0;
    /// The price of one SMS, in any currency.
    double price = 0;
    protocol::Timers timers;
    Duration wait{};
    double loss = 0;
    bool reports = true;
    std::vector<std::string> texts;
};

struct Forecast {
    static constexpr int days = 30;

    std::size_t messages = 0;
    std::size_t sms = 0;
    std::size_t sms_of_busiest = 0;
    /// What a month without messages costs.
    std::size_t idle_sms = 0;
    /// The average and the longest time from a failure until the last member knows.
    Duration usual_notice{};
    Duration longest_notice{};
};

/// Lets the group live for a month in virtual time, and then has members fail.
/// Throws std::invalid_argument for a plan that no modem could keep up with.
Forecast forecast(const Plan& plan);
std::string describe(const Plan& plan, const Forecast& result);

} // namespace gcs::sim
