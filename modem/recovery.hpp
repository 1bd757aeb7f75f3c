#pragma once

#include "common/time.hpp"
#include "modem/habits.hpp"

namespace gcs::modem {

/// The remedies for a modem that does not answer, in the order in which they are tried.
enum class Remedy { escape, reopen, restart, reset_usb, raise_alarm };

/// Decides which remedy a failing modem gets, and when. It outlives the port, which remedies close.
class Recovery {
public:
    explicit Recovery(Duration command_timeout) : unit_(command_timeout) {}

    /// A command has had no answer. Returns the remedy to apply.
    Remedy on_silence(Time now);
    /// The modem has answered all of a set-up, or at least said what it lacks.
    void on_answer(Time now);
    /// The device has gone away, and needs time to start if it comes back.
    void on_power_cycle(Time now);
    /// The network has taken an SMS, so nothing is stuck.
    void on_success() { next_ = Remedy::escape; }
    /// Whether every remedy has been tried in vain.
    bool is_hopeless() const { return rounds_ > 0; }

    /// The modem answers, but has no SIM or no network. Returns whether to restart its radio now.
    bool on_stall(Time now);
    /// The modem answers, but refuses to turn its radio on. Returns the remedy that is due, if any:
    /// Remedy::restart and Remedy::reset_usb in turn.
    std::optional<Remedy> on_dead_radio(Time now);
    void on_network();

    Habits& habits() { return habits_; }

private:
    Habits habits_;
    Duration unit_;
    Remedy next_ = Remedy::escape;
    Time not_before_;
    unsigned rounds_ = 0;

    Deadline next_restart_;
    unsigned stalls_ = 0;

    Time next_radio_remedy_;
    unsigned radio_remedies_ = 0;
};

} // namespace gcs::modem
