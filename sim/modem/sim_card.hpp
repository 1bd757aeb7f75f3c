#pragma once

#include "common/time.hpp"
#include "sim/modem/answer.hpp"
#include "sim/modem/quirks.hpp"

namespace gcs::sim {

/// The SIM of an emulated modem, and the commands that are about it.
class SimCard {
public:
    SimCard(Quirks& quirks, std::string number) : quirks_(quirks), number_(std::move(number)) {}

    std::optional<Answer> execute(const Command& command, Time now);
    /// What a command that needs the SIM gets while it is locked or busy.
    std::optional<Answer> refusal(Time now) const;

    void power_on(Time now);
    void replace(std::string number);

    const std::string& number() const { return number_; }
    bool is_locked() const { return quirks_.has(Quirk::pin_lockout) && !pin_is_entered_; }
    bool has_sms_centre() const { return !quirks_.has(Quirk::smsc_missing); }
    int tries_left() const { return tries_left_; }

private:
    static constexpr int all_tries = 3;

    bool is_busy(Time now) const;
    std::string lock_state() const;
    Answer enter_pin(const std::string& pin, Time now);
    Answer own_number() const;

    Quirks& quirks_;
    std::string number_;
    Time started_;
    bool pin_is_entered_ = false;
    int tries_left_ = all_tries;
};

} // namespace gcs::sim
