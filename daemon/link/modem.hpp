#pragma once

#include "daemon/link/port.hpp"
#include "daemon/link/receiver.hpp"
#include "daemon/link/sender.hpp"
#include "daemon/store/modem_records.hpp"

namespace gcs::daemon {

/// One configured modem: connects its driver to the store and to the queues of the node.
class Modem final : modem::Host, Pinned {
public:
    Modem(EventLoop& loop, Engine& engine, const ModemConfig& config, Sender& sender,
          Receiver& receiver)
        : engine_(engine), sender_(sender), receiver_(receiver),
          records_(engine.store().database(), config.name),
          outlet_{.config = config, .unready_since = engine.now()}, identity_(records_.identity()),
          port_(loop, engine, config.name, config.port, *this) {}

    /// Tells the modem that there may be something to send, or that the store may work again.
    void wake();

    Outlet& outlet() { return outlet_; }
    const Outlet& outlet() const { return outlet_; }
    Port& port() { return port_; }
    const Port& port() const { return port_; }
    /// What the modem said of itself when it last answered, in this run or an earlier one.
    const modem::Identity& identity() const { return identity_; }
    std::optional<PhoneNumber> number() const {
        return outlet_.config.number ? outlet_.config.number : identity_.number;
    }
    /// The driver's status, or `paused` while the breaker has stopped the modem from sending.
    modem::ModemStatus status() const;

private:
    bool save(const Bytes& pdu, const std::optional<modem::Slot>& slot) override;
    void deleted(const Bytes& pdu) override;
    std::optional<modem::Parcel> next_to_send() override;
    bool record_attempt() override;
    void sent(const modem::SendResult& result) override;
    void accepted_late(std::uint8_t reference) override;
    modem::PinRecord recall_pin(const std::string& sim) override;
    bool record_pin(const std::string& sim, modem::PinRecord record) override;
    void status_changed(const modem::ModemStatus& status) override;
    void remark(const std::string& sentence) override;

    void store_result();
    void recognise(modem::Identity identity);
    void announce_status();

    Engine& engine_;
    Sender& sender_;
    Receiver& receiver_;
    ModemRecords records_;
    Outlet outlet_;
    modem::Identity identity_;
    modem::ModemStatus announced_{.state = modem::ModemStatus::State::starting};
    /// The latest SMS that the driver was given.
    OutboxPart part_;
    /// The result of sending `part_`, kept until the store has taken it.
    std::optional<modem::SendResult> result_;
    Port port_;
};

} // namespace gcs::daemon
