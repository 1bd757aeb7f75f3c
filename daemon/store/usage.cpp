#include "daemon/store/usage.hpp"

namespace gcs::daemon {
namespace {

namespace chrono = std::chrono;

/// By how much a period may be cut short, to get back in step with a clock that was put forward.
constexpr Duration catching_up = chrono::hours(1);
constexpr Duration kept_for = chrono::days(400);

struct Calendar {
    Duration shortest;
    WallTime (*next_start)(WallTime after);
};

constexpr Calendar by_day{chrono::days(1), [](WallTime after) -> WallTime {
                              return chrono::floor<chrono::days>(after) + chrono::days(1);
                          }};

constexpr Calendar by_month{
    chrono::days(28), [](WallTime after) -> WallTime {
        const chrono::year_month_day date(chrono::floor<chrono::days>(after));
        return chrono::sys_days((date.year() / date.month() + chrono::months(1)) / 1);
    }};

/// When the present period ends, given when the last one with an SMS in it did or will.
Time end_of(const Calendar& calendar, std::optional<Time> saved, const Clock& clock) {
    const Time now = clock.now();
    const WallTime wall = clock.wall_time();
    const auto next_start = [&](Time after) {
        return now + (calendar.next_start(wall + (after - now)) - wall);
    };
    if (!saved) {
        return next_start(now);
    }
    const Time last = *saved;
    if (last > now) {
        return last;
    }
    const Time following =
        std::max(next_start(last + calendar.shortest / 2), last + calendar.shortest - catching_up);
    return following > now ? following : next_start(now);
}

Usage::Period period_of(Query rows, Time ends) {
    Usage::Period period{.ends = ends};
    while (rows.next()) {
        const std::string purpose = rows.text(0);
        const bool is_message = purpose == "message" || purpose == "phone" || purpose == "plain";
        period.parts += rows.integer(1);
        period.of_messages += is_message ? rows.integer(1) : 0;
    }
    return period;
}

} // namespace

void Usage::add(std::string_view modem, std::string_view purpose) {
    const Time now = clock_.now();
    const Time day_ends = today(modem).ends;
    // A budget's day is dated by its middle, since it may be a bit out of step with the calendar.
    const WallTime noon = clock_.wall_time() + (day_ends - now) - chrono::hours(12);
    const std::string date = format_date_time(chrono::floor<chrono::seconds>(noon)).substr(0, 10);
    database_.execute("INSERT INTO usage VALUES (?1, ?2, ?3, ?4, ?5, 1, ?6) "
                      "ON CONFLICT DO UPDATE SET parts = parts + 1, latest = ?6",
                      modem, this_month(modem).ends, day_ends, purpose, date, now);
    database_.execute("DELETE FROM usage WHERE modem = ? AND day_ends < ?", modem, now - kept_for);
}

void Usage::take_back(std::string_view modem, std::string_view purpose) {
    database_.execute("UPDATE usage SET parts = max(parts - 1, 0) WHERE rowid = "
                      "(SELECT rowid FROM usage WHERE modem = ? AND purpose = ? "
                      " ORDER BY month_ends DESC, day_ends DESC LIMIT 1)",
                      modem, purpose);
}

Usage::Period Usage::today(std::string_view modem) {
    const Time ends = end_of(
        by_day, database_.time("SELECT max(day_ends) FROM usage WHERE modem = ?", modem), clock_);
    return period_of(
        database_.query("SELECT purpose, parts FROM usage WHERE modem = ? AND day_ends = ?", modem,
                        ends),
        ends);
}

Usage::Period Usage::this_month(std::string_view modem) {
    const Time ends =
        end_of(by_month, database_.time("SELECT max(month_ends) FROM usage WHERE modem = ?", modem),
               clock_);
    return period_of(
        database_.query("SELECT purpose, parts FROM usage WHERE modem = ? AND month_ends = ?",
                        modem, ends),
        ends);
}

std::optional<Time> Usage::last_sent(std::string_view modem) {
    return database_.time("SELECT max(latest) FROM usage WHERE modem = ?1 "
                          "AND day_ends = (SELECT max(day_ends) FROM usage WHERE modem = ?1)",
                          modem);
}

std::vector<Usage::Row> Usage::recent(std::int64_t days) {
    std::vector<Row> rows;
    Query row =
        database_.query("SELECT date, modem, purpose, sum(parts) FROM usage "
                        "WHERE day_ends > ? AND parts > 0 GROUP BY 1, 2, 3 ORDER BY 1, 2, 3",
                        clock_.now() - chrono::days(days - 1));
    while (row.next()) {
        rows.push_back({row.text(0), row.text(1), row.text(2), row.integer(3)});
    }
    return rows;
}

} // namespace gcs::daemon
