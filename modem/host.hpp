#pragma once

#include "common/phone_number.hpp"
#include "modem/submission.hpp"

#include <optional>
#include <string>

namespace gcs::modem {

/// Where a modem keeps a message.
struct Slot {
    std::string store;
    int index = 0;

    bool operator==(const Slot&) const = default;
};

struct ModemStatus {
    enum class State { absent, starting, searching, ready, failed };

    State state = State::absent;
    /// Why the modem is absent or has failed.
    std::string detail;
    /// As the SIM states it.
    std::optional<PhoneNumber> number;

    bool operator==(const ModemStatus&) const = default;
};

/// What the driver needs of the program around it. None of these may throw or call the driver.
class Host {
public:
    virtual ~Host() = default;

    /// Returns true once the PDU is on disk; only then is it deleted from the modem. A PDU that
    /// was routed to us has no slot. The same slot and PDU come again if deleting did not work.
    virtual bool save(const Bytes& pdu, const std::optional<Slot>& slot) = 0;
    virtual void deleted(const Bytes& pdu) = 0;

    /// Called when the modem is free. Each PDU returned gets one call of sent().
    virtual std::optional<Bytes> next_to_send() = 0;
    virtual void sent(const SendResult& result) = 0;

    virtual void status_changed(const ModemStatus& status) = 0;
};

} // namespace gcs::modem
