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
    /// Whether it is worth holding the radio link for the next.
    bool more_follow = false;
};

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
        /// It did not leave: the carrier bars this recipient, or all of them, as for lack of
        /// credit.
        barred,
        /// It did not leave: the network knows either not the recipient, or not our own SIM.
        unknown_subscriber,
        /// It did not leave, and no SMS will until the SIM is back or has an SMS centre.
        sim_unfit,
        /// It may have left, and may have been billed.
        unknown,
    };

    Outcome outcome = Outcome::unknown;
    /// Names an accepted SMS in its status report.
    std::optional<std::uint8_t> reference;
    std::string reason;
};

/// What is known of the configured PIN on one SIM, best first. The numbers are stored.
enum class PinRecord { right, untried, doubtful, wrong };

/// What the driver needs of the program around it. None of these may throw or call the driver.
class Host {
public:
    virtual ~Host() = default;

    /// Returns true once the PDU is on disk; only then is it deleted from the modem. A PDU that
    /// was routed to us has no slot. The same slot and PDU come again if deleting did not work.
    virtual bool save(const Bytes& pdu, const std::optional<Slot>& slot) = 0;
    virtual void deleted(const Bytes& pdu) = 0;

    /// Called when the modem is free. Each parcel returned gets one call of sent().
    virtual std::optional<Parcel> next_to_send() = 0;
    /// The modem is waiting for the PDU. It gets it only if this returns true, once the attempt
    /// is on disk.
    virtual bool record_attempt() = 0;
    virtual void sent(const SendResult& result) = 0;
    /// The latest SMS, whose outcome was unknown, has been accepted after all.
    virtual void accepted_late(std::uint8_t reference) = 0;

    /// `sim` is the SIM's serial number, or empty if the modem will not tell it.
    virtual PinRecord recall_pin(const std::string& sim) = 0;
    /// Returns true once it is on disk.
    virtual bool record_pin(const std::string& sim, PinRecord record) = 0;

    virtual void status_changed(const ModemStatus& status) = 0;
    /// Something that an administrator would want in the log.
    virtual void remark(const std::string& sentence) = 0;
};

} // namespace gcs::modem
