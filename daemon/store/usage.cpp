#include "daemon/store/usage.hpp"

namespace gcs::daemon {

void Usage::add(std::string_view modem, int parts) {
    database_.execute("INSERT INTO usage VALUES (?1, date(), max(?2, 0)) "
                      "ON CONFLICT DO UPDATE SET parts = max(parts + ?2, 0)",
                      modem, parts);
}

std::int64_t Usage::today(std::string_view modem) {
    return database_.integer("SELECT parts FROM usage WHERE modem = ? AND day = date()", modem)
        .value_or(0);
}

std::int64_t Usage::this_month(std::string_view modem) {
    return database_
        .integer("SELECT sum(parts) FROM usage WHERE modem = ? "
                 "AND day BETWEEN date('now', 'start of month') AND strftime('%Y-%m-31')",
                 modem)
        .value_or(0);
}

} // namespace gcs::daemon
