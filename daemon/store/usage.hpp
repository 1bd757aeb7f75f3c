#pragma once

#include "daemon/store/clock.hpp"

#include <vector>

namespace gcs::daemon {

/// How many SMS each modem has sent, by day and month in UTC. When a day or a month ends is fixed
/// in running time as its first SMS leaves, so no change of the wall clock renews a budget.
class Usage {
public:
    Usage(Database& database, const Clock& clock) : database_(database), clock_(clock) {}

    struct Period {
        std::int64_t parts = 0;
        Time ends;
        /// How many of `parts` were messages of any kind.
        std::int64_t of_messages = 0;
    };

    struct Row {
        /// As "2026-01-31".
        std::string date;
        std::string modem;
        std::string purpose;
        std::int64_t parts = 0;
    };

    void add(std::string_view modem, std::string_view purpose);
    /// Uncounts the modem's latest SMS for this purpose, which has not left after all.
    void take_back(std::string_view modem, std::string_view purpose);

    Period today(std::string_view modem);
    Period this_month(std::string_view modem);
    std::optional<Time> last_sent(std::string_view modem);
    /// The usage of the last `days` days, today included, oldest first.
    std::vector<Row> recent(std::int64_t days);

private:
    Database& database_;
    const Clock& clock_;
};

} // namespace gcs::daemon
