#pragma once

#include "sim/modem/sim_card.hpp"
#include "sim/modem/terminal.hpp"

namespace gcs::sim {

/// An emulated modem's registration on its network, and the commands about it.
class Radio {
public:
    Radio(Quirks& quirks, Terminal& terminal, const SimCard& sim)
        : quirks_(quirks), terminal_(terminal), sim_(sim) {}

    std::optional<Answer> execute(const Command& command);
    /// Sends +CREG if the registration has changed and such notifications are on.
    void report_changes();

    bool is_registered() const;
    bool is_stuck_offline() const { return function_ == 4 && quirks_.has(Quirk::offline_mode); }
    void set_coverage(bool covered) { covered_ = covered; }
    void reset_settings();

private:
    int state() const;
    Answer set_function(const Command& command);

    Quirks& quirks_;
    Terminal& terminal_;
    const SimCard& sim_;
    bool covered_ = true;
    int function_ = 1;
    int notices_ = 0;
    int reported_state_ = 1;
};

} // namespace gcs::sim
