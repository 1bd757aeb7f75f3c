#pragma once

#include "daemon/event_loop.hpp"
#include "protocol/modes/nearby/fix.hpp"

struct gps_data_t;

namespace gcs::daemon {

/// Measures how much later a fix arrives than the promptest one did, which needs no correct clock.
class Lateness {
public:
    /// The lateness of a fix, or nothing if it has been seen before. `taken` is by the receiver's
    /// clock, and `arrived` by a steady one.
    std::optional<Duration> of(Duration taken, Duration arrived);

private:
    std::optional<Duration> last_taken_;
    Duration prompt_taken_{};
    Duration prompt_arrived_{};
};

/// Follows the gpsd of this machine, and reconnects whenever the connection is lost.
class Gpsd : Pinned {
public:
    /// The listener gets each fix, and an empty value when the fix is lost.
    using Listener = std::function<void(const std::optional<protocol::nearby::Fix>&)>;

    Gpsd(EventLoop& loop, std::uint16_t port, Listener listener);
    ~Gpsd();

    std::uint16_t port() const { return port_; }
    /// Why gpsd is not connected. Empty if it is.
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
