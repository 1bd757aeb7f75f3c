#pragma once

// The PDUs that pass a modem's AT port: 3GPP TS 23.040, 9.2.2, each after the SMS centre's
// address as TS 27.005 has it.

#include "common/result.hpp"
#include "modem/pdu/timestamp.hpp"
#include "modem/pdu/user_data.hpp"

#include <chrono>
#include <optional>
#include <string>
#include <variant>

namespace gcs::modem {

struct Submit {
    std::string service_centre;
    std::uint8_t reference = 0;
    std::string recipient;
    std::uint8_t protocol = 0;
    bool wants_report = false;
    /// Rounded up to what the field can say. Absolute and enhanced periods are read as none.
    std::optional<std::chrono::minutes> validity;
    UserData user_data;

    bool operator==(const Submit&) const = default;
};

struct Deliver {
    std::string service_centre;
    std::string sender;
    std::uint8_t protocol = 0;
    std::optional<Timestamp> timestamp;
    UserData user_data;
    /// The whole PDU, if it goes on after its user data with more than padding. Its length field
    /// may then be wrong, and `user_data` only a part of what was sent.
    Bytes overlong_pdu;

    /// If the SMS is a signal to the phone and no person's message, a sentence that says which.
    std::optional<std::string> signal() const;

    bool operator==(const Deliver&) const = default;
};

struct StatusReport {
    enum class Verdict { delivered, still_trying, failed };

    std::string service_centre;
    std::uint8_t reference = 0;
    std::string recipient;
    /// When the SMS centre took the message.
    std::optional<Timestamp> timestamp;
    std::optional<Timestamp> discharged;
    std::uint8_t status = 0;
    std::optional<UserData> user_data;

    Verdict verdict() const;

    bool operator==(const StatusReport&) const = default;
};

using Pdu = std::variant<Deliver, Submit, StatusReport>;

/// Bytes after the PDU, such as a SIM's padding, are passed over.
Result<Pdu> decode_pdu(ByteView bytes);
Result<Bytes> encode_pdu(const Pdu& pdu);

/// For requests_report() and without_report_request(), `pdu` must be an SMS-SUBMIT.
bool requests_report(ByteView pdu);
Bytes without_report_request(Bytes pdu);

/// The length that AT commands state, which leaves out the SMS centre's address.
std::size_t stated_length(ByteView pdu);

} // namespace gcs::modem
