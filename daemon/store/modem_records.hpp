#pragma once

#include "daemon/store/database.hpp"
#include "modem/host.hpp"

namespace gcs::daemon {

/// What has to be remembered of one modem from run to run.
class ModemRecords {
public:
    ModemRecords(Database& database, std::string modem)
        : database_(database), modem_(std::move(modem)) {}

    /// The modem's IMEI, IMSI and number, as they were last seen.
    modem::Identity identity();
    void remember(const modem::Identity& identity);

    /// What is known of this PIN on this SIM. A SIM that tells no serial number is taken for any
    /// that this modem has had.
    modem::PinRecord recall_pin(std::string_view pin, std::string_view sim);
    void record_pin(std::string_view pin, std::string_view sim, modem::PinRecord record);

private:
    Bytes fingerprint(std::string_view pin);

    Database& database_;
    std::string modem_;
};

} // namespace gcs::daemon
