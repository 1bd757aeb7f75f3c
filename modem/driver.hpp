#pragma once

#include "modem/at/queue.hpp"
#include "modem/host.hpp"
#include "modem/mailbox.hpp"
#include "modem/setup.hpp"

#include <deque>
#include <optional>

namespace gcs::modem {

/// Drives one modem in PDU mode for as long as its port is open. It does no I/O and never blocks.
/// After each call, write take_output() to the port and call advance() again by deadline().
class Driver : Pinned {
public:
    Driver(Host& host, Time now);

    void receive(std::string_view bytes, Time now) { queue_.receive(bytes, now); }
    void advance(Time now) { queue_.advance(now); }
    std::string take_output() { return queue_.take_output(); }
    Deadline deadline() const { return queue_.deadline(); }

    /// The host may have something to send.
    void wake() { queue_.wake(); }
    /// Settles the SMS that is being sent, if any. The driver is of no further use.
    void port_lost();

private:
    Task<> run();
    Task<> serve();
    Task<> check_up();
    Task<> receive_waiting();
    void save_routed();
    Task<bool> send_one();
    void notice(const Line& line);
    void notice_restart();
    void report(ModemStatus::State state, std::string detail = {});

    Host& host_;
    AtQueue queue_;
    Mailbox mailbox_;
    Abilities abilities_;
    ModemStatus status_;

    std::deque<Slot> announced_;
    /// PDUs that came over the line and are not saved yet.
    std::deque<Bytes> routed_;
    int acknowledgements_owed_ = 0;
    Time next_check_up_;
    Time next_settings_check_;
    bool serving_ = false;
    bool restarted_ = false;
    bool sending_ = false;

    /// Last, so that it is destroyed before what it refers to.
    Task<> task_;
};

} // namespace gcs::modem
