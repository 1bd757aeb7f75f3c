#pragma once

#include "daemon/link/receiver.hpp"
#include "modem/driver.hpp"
#include "modem/serial_port.hpp"

namespace gcs::daemon {

/// One configured modem: keeps its port open, and connects its driver to the event loop on one
/// side and to the store on the other.
class Modem final : modem::Host, Pinned {
public:
    Modem(EventLoop& loop, Engine& engine, const ModemConfig& config, Sender& sender,
          Receiver& receiver, std::function<void()> on_status);

    /// There may be something to send.
    void wake();

    /// Settles the SMS that is being sent: one whose PDU was not written yet can go next time.
    void shut_down();

    const ModemConfig& config() const { return config_; }
    const modem::ModemStatus& status() const { return status_; }
    std::optional<PhoneNumber> number() const {
        return config_.number ? config_.number : sim_number_;
    }

private:
    /// All that exists only while the port is open.
    struct Session {
        Session(Modem& owner, modem::SerialPort opened);

        modem::SerialPort port;
        IoWatch watch;
        modem::Driver driver;
        std::string unwritten;
    };

    bool save(const Bytes& pdu, const std::optional<modem::Slot>& slot) override;
    void deleted(const Bytes& pdu) override;
    std::optional<Bytes> next_to_send() override;
    void sent(const modem::SendResult& result) override;
    void status_changed(const modem::ModemStatus& status) override;

    void tick();
    void open();
    void close(const std::string& why);
    void on_port(std::uint32_t events);
    void flush();

    EventLoop& loop_;
    Engine& engine_;
    const ModemConfig& config_;
    Sender& sender_;
    Receiver& receiver_;
    std::function<void()> on_status_;
    modem::ModemStatus status_{.state = modem::ModemStatus::State::starting};
    std::optional<PhoneNumber> sim_number_;
    Timer timer_;
    std::unique_ptr<Session> session_;
};

} // namespace gcs::daemon
