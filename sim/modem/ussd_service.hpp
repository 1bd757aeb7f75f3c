#pragma once

#include "sim/modem/arrivals.hpp"
#include "sim/modem/radio.hpp"

namespace gcs::sim {

/// The USSD side of an emulated modem. *100# tells a balance, and *101# shows a menu in which the
/// choices 1 and 98 tell it too.
class UssdService {
public:
    UssdService(const Quirks& quirks, Terminal& terminal, const Radio& radio, Arrivals& arrivals)
        : quirks_(quirks), terminal_(terminal), radio_(radio), arrivals_(arrivals) {}

    std::optional<Answer> execute(const Command& command);

private:
    std::string answer_line(int status, const std::string& text) const;

    const Quirks& quirks_;
    Terminal& terminal_;
    const Radio& radio_;
    Arrivals& arrivals_;
};

} // namespace gcs::sim
