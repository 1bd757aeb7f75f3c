#pragma once

#include "daemon/event_loop.hpp"
#include "protocol/modes/nearby/fix.hpp"

struct gps_data_t;

namespace gcs::daemon {

/// Tells by how much a fix is later than the promptest one was. That needs no clock that is set.
class Lateness {
public:
    /// `taken` is by the receiver's clock, and `arrived` by a steady one. Nothing for a fix that
    /// has been seen before.
    std::optional<Duration> of(Duration taken, Duration arrived);

private:
    std::optional<Duration> last_taken_;
    Duration prompt_taken_{};
    Duration prompt_arrived_{};
};

/// Follows the gpsd of this machine, and connects again whenever that has gone.
class Gpsd : Pinned {
public:
    /// It gets nothing when the fix is lost.
    using Listener = std::function<void(const std::optional<protocol::nearby::Fix>&)>;

    Gpsd(EventLoop& loop, std::uint16_t port, Listener listener);
    ~Gpsd();

    std::uint16_t port() const { return port_; }
    /// Why it is not connected. Empty if it is.
    const std::string& failure() const { return failure_; }

private:
    struct Connection;

    void connect();
    void give_up(const std::string& why);
    void read();
    void take_report(const gps_data_t& report);

    EventLoop& loop_;
    std::uint16_t port_;
    Listener listener_;
    std::unique_ptr<Connection> connection_;
    std::string failure_;
    Timer retry_timer_;
};

} // namespace gcs::daemon
