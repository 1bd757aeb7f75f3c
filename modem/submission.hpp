#pragma once

#include "modem/at/queue.hpp"

#include <optional>
#include <string>

namespace gcs::modem {

/// What became of one attempt to send one SMS.
struct SendResult {
    enum class Outcome {
        accepted,
        /// It did not leave, and may on another attempt.
        try_again,
        /// The modem reports a failure of no known kind after it had the PDU. It may be billed.
        doubtful,
        /// It did not leave and never will: the recipient or the PDU is bad.
        refused,
        /// It may have left, and may have been billed.
        unknown,
    };

    Outcome outcome = Outcome::unknown;
    /// Names an accepted SMS in its status report.
    std::optional<std::uint8_t> reference;
    std::string reason;
};

Task<SendResult> submit(AtQueue& queue, Bytes pdu);

} // namespace gcs::modem
