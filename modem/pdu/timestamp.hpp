#pragma once

#include "modem/pdu/reader.hpp"

#include <chrono>
#include <optional>
#include <string>

namespace gcs::modem {

/// A time as an SMS centre states it: 3GPP TS 23.040, 9.2.3.11.
struct Timestamp {
    std::chrono::sys_seconds utc;
    /// Local time less UTC, in whole quarters of an hour.
    std::chrono::minutes offset{};

    /// As "2026-01-31T23:59:59+05:45".
    std::string rfc3339() const;

    bool operator==(const Timestamp&) const = default;
};

/// Nothing if the field holds no possible time, which is no reason to refuse a message.
std::optional<Timestamp> read_timestamp(PduReader& reader);
void write_timestamp(Bytes& pdu, const std::optional<Timestamp>& timestamp);

} // namespace gcs::modem
