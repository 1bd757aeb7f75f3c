#pragma once

#include "daemon/link/outcomes.hpp"
#include "daemon/store/inbox.hpp"

namespace gcs::daemon {

/// Sorts what the modems receive: reports go to the outcomes, packets and the texts of
/// members' phones to the core, and all else becomes an `sms` event, even what cannot be read. Only
/// duplicates and the remains of packets are dropped. Everything here runs within a step.
class Receiver {
public:
    Receiver(Engine& engine, Outcomes& outcomes)
        : engine_(engine), outcomes_(outcomes),
          inbox_(engine.store().database(), engine.directory(), engine.drops()) {}

    void receive(const std::string& modem, const Bytes& pdu, const std::optional<modem::Slot>& slot,
                 bool is_listening);
    void deleted(const std::string& modem, const Bytes& pdu) { inbox_.note_deleted(modem, pdu); }

    /// Reports the messages whose other parts have not come.
    void expire();
    Deadline deadline();

private:
    Duration patience() const;
    bool is_from_peer(const Arrived& message) const;
    void hand_on(const Arrived& message);

    Engine& engine_;
    Outcomes& outcomes_;
    Inbox inbox_;
};

} // namespace gcs::daemon
