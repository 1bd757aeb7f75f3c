#pragma once

#include "daemon/store/database.hpp"

namespace gcs::daemon {

/// How many SMS each modem has sent, by calendar day in UTC.
class Usage {
public:
    explicit Usage(Database& database) : database_(database) {}

    void add(std::string_view modem, int parts);
    std::int64_t today(std::string_view modem);
    std::int64_t this_month(std::string_view modem);

private:
    Database& database_;
};

} // namespace gcs::daemon
