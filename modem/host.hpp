#pragma once

#include "common/bytes.hpp"
#include "modem/status.hpp"

namespace gcs::modem {

/// Where a modem keeps a message.
struct Slot {
    std::string store;
    int index = 0;

    bool operator==(const Slot&) const = default;
};

struct Parcel {
    Bytes pdu;
    /// More SMS are waiting, so it is worth holding the radio link open.
    bool more_follow = false;
};

/// What became of one attempt to send one SMS.
struct SendResult {
    enum class Outcome {
        accepted,
        /// The SMS did not leave, but may on another attempt.
        try_again,
        /// The modem had the PDU, and then reported an unknown error. The SMS may be billed.
        doubtful,
        /// The SMS did not leave and never will: the recipient or the PDU is bad.
        refused,
        /// The SMS did not leave: the carrier bars this recipient, or all, as for lack of credit.
        barred,
        /// The SMS did not leave: the network does not know the recipient, or our own SIM.
        unknown_subscriber,
        /// The SMS did not leave, and none will until the SIM is back or has an SMS centre.
        sim_unfit,
        /// The SMS may have left, and may have been billed.
        unknown,
    };

    Outcome outcome = Outcome::unknown;
    /// The number by which the status report will name an accepted SMS.
    std::optional<std::uint8_t> reference;
    std::string reason;
};

/// What is known of the configured PIN on one SIM, best first. The numbers are stored.
enum class PinRecord { right, untried, doubtful, wrong };

/// What the driver needs of the program around it. No method may throw or call the driver.
class Host {
public:
    virtual ~Host() = default;

    /// Returns true once the PDU is on disk; only then is it deleted from the modem. A PDU that
    /// was routed to us has no slot. The same slot and PDU come again if deleting did not work.
    virtual bool save(const Bytes& pdu, const std::optional<Slot>& slot) = 0;
    virtual void deleted(const Bytes& pdu) = 0;

    /// Called when the modem is free. Each parcel returned gets one call of sent().
    virtual std::optional<Parcel> next_to_send() = 0;
    /// Called when the modem prompts for the PDU. Returns true once the attempt is on disk; only
    /// then does the modem get the PDU.
    virtual bool record_attempt() = 0;
    virtual void sent(const SendResult& result) = 0;
    /// The latest SMS, whose outcome was unknown, has been accepted after all.
    virtual void accepted_late(std::uint8_t reference) = 0;

    /// `sim` is the SIM's serial number, or empty if the modem will not tell it.
    virtual PinRecord recall_pin(const std::string& sim) = 0;
    /// Returns true once the record is on disk.
    virtual bool record_pin(const std::string& sim, PinRecord record) = 0;

    virtual void status_changed(const ModemStatus& status) = 0;
    /// Reports something that an administrator would want in the log.
    virtual void remark(const std::string& sentence) = 0;
};

} // namespace gcs::modem
