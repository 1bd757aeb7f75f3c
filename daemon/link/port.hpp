#pragma once

#include "daemon/engine.hpp"
#include "modem/driver.hpp"
#include "modem/port/serial_port.hpp"
#include "modem/transcript.hpp"

namespace gcs::daemon {

/// Keeps a modem's serial port open, and runs a driver on it while it is open.
class Port : Pinned {
public:
    Port(EventLoop& loop, Engine& engine, std::string name, PortConfig config, modem::Host& host);

    /// Tells the driver that there may be something to send.
    void wake();
    /// Closes the port and settles the SMS being sent. If its PDU was not written, it can go later.
    void shut_down();
    /// The driver's errands, or null while the port is closed. Call wake() after adding one.
    modem::Errands* errands() { return session_ ? &session_->driver.errands() : nullptr; }

    const PortConfig& config() const { return config_; }
    modem::Transcript& transcript() { return transcript_; }
    /// How often the device has vanished within the last day.
    std::size_t count_disconnections() const;

private:
    /// All that exists only while the port is open.
    struct Session {
        Session(Port& owner, modem::SerialPort opened);

        modem::SerialPort port;
        IoWatch watch;
        modem::Driver driver;
        std::string unwritten;
    };

    void tick();
    void open();
    void lose(const std::string& why);
    void on_events(std::uint32_t events);
    void flush();
    void apply(modem::Remedy remedy);
    void trace(std::string_view direction, const std::vector<std::string>& lines) const;

    EventLoop& loop_;
    Engine& engine_;
    std::string name_;
    PortConfig config_;
    modem::Host& host_;
    modem::Recovery recovery_;
    std::deque<Time> disconnections_;
    modem::Transcript transcript_;
    Timer timer_;
    std::unique_ptr<Session> session_;
};

} // namespace gcs::daemon
