#pragma once

#include "modem/pdu/pdu.hpp"
#include "sim/modem/radio.hpp"

#include <functional>

namespace gcs::sim {

/// Hands an SMS to the network, which may refuse it with an error code.
using Submitter = std::function<std::optional<int>(const modem::Submit&, ByteView pdu)>;

/// The sending side of an emulated modem: +CMGS, from the prompt to its answer.
class Transmitter {
public:
    Transmitter(Quirks& quirks, const SimCard& sim, const Radio& radio, Duration submit_time,
                Submitter submitter)
        : quirks_(quirks), sim_(sim), radio_(radio), submit_time_(submit_time),
          submitter_(std::move(submitter)) {}

    std::optional<Answer> execute(const Command& command);
    /// Starts sending the PDU that was typed at the prompt.
    void begin(std::string_view hexadecimal, Time now);
    /// When to call finish().
    Deadline deadline() const { return done_; }
    Answer finish(Time now);
    void restart();

private:
    std::optional<int> quirky_refusal(const modem::Submit& submit);

    Quirks& quirks_;
    const SimCard& sim_;
    const Radio& radio_;
    Duration submit_time_;
    Submitter submitter_;

    int stated_length_ = 0;
    Bytes pdu_;
    Deadline done_;
    int sent_ = 0;
    bool loses_next_unanswered_ = false;
    int link_mode_ = 0;
    Time link_held_until_;
};

} // namespace gcs::sim
