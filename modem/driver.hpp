#pragma once

#include "modem/errands.hpp"
#include "modem/intake.hpp"
#include "modem/network.hpp"
#include "modem/recovery.hpp"
#include "modem/submission.hpp"

#include <set>

namespace gcs::modem {

/// Drives one modem in PDU mode for as long as its port is open. It does no I/O and never blocks.
/// After each call, write take_output() to the port, apply take_remedy(), and call advance() again
/// by deadline().
class Driver : Pinned {
public:
    Driver(Host& host, const Settings& settings, Recovery& recovery, Time now);

    void receive(std::string_view bytes, Time now) { queue_.receive(bytes, now); }
    void advance(Time now) { queue_.advance(now); }
    std::string take_output() { return queue_.take_output(); }
    Deadline deadline() const { return queue_.deadline(); }
    /// Remedy::reopen or Remedy::reset_usb if one is due. Only the port's owner can apply them.
    std::optional<Remedy> take_remedy() { return std::exchange(remedy_, std::nullopt); }

    std::size_t take_dropped_lines() { return queue_.take_dropped_lines(); }

    Errands& errands() { return errands_; }
    /// Tells the driver that the host may have something to send.
    void wake() { queue_.wake(); }
    /// Settles the SMS that is being sent, and fails all errands. The driver is of no further use.
    void port_lost();

private:
    Task<> run();
    Task<> prepare();
    Task<> wait_out(Fault fault);
    Task<> treat_dead_radio();
    Task<> restart();
    Task<> treat_silence();
    Task<> serve();
    void check_up_at_once();
    Task<> check_up();
    Task<> cycle_radio();
    Task<bool> send_one();
    void notice(const Line& line);
    bool shows_restart(const Line& line) const;
    void report(ModemStatus::State state, std::optional<Fault> fault = std::nullopt);

    Host& host_;
    const Settings& settings_;
    Recovery& recovery_;
    AtQueue queue_;
    Abilities abilities_;
    NotificationRoute route_;
    Intake intake_;
    Submission submission_;
    UssdSession ussd_;
    Errands errands_;
    NetworkWatch watch_;
    ModemStatus status_;
    std::optional<Remedy> remedy_;

    bool is_set_up_ = false;
    /// A login prompt has come in place of an answer.
    bool has_heard_console_ = false;
    /// Since when set-up has been failing.
    std::optional<Time> failing_since_;
    Time next_check_up_;
    Time next_survey_;
    /// Something has happened that makes the next check-up ask about the network in full.
    bool doubts_network_ = false;
    /// The line that has made us suspect a restart, and the lines that proved to be false alarms.
    std::string banner_;
    std::set<std::string> mere_noise_;
    /// The latest error that answered no command. A repeat of it is not logged.
    std::string late_error_;

    /// Declared last, so that the coroutine is destroyed before the members that it refers to.
    Task<> task_;
};

} // namespace gcs::modem
