#pragma once

#include "common/time.hpp"
#include "modem/pdu/pdu.hpp"
#include "sim/carrier/message_stores.hpp"

#include <functional>

namespace gcs::sim {

struct ModemOptions {
    int slots = 30;
    /// How long +CMGS takes.
    Duration submit_time{};
};

/// A GSM modem in PDU mode, as 3GPP TS 27.005 and 27.007 describe it. It does no I/O.
class VirtualModem {
public:
    /// Hands an SMS to the network, which may refuse it with an error code.
    using Submitter = std::function<std::optional<int>(const modem::Submit&, ByteView pdu)>;

    VirtualModem(std::string number, const ModemOptions& options, Submitter submitter);

    void receive(std::string_view bytes, Time now);
    void advance(Time now);
    std::string take_output() { return std::exchange(output_, {}); }
    Deadline deadline() const { return submit_done_; }

    /// These return false if the modem cannot take it now, so that the network tries again.
    bool deliver_message(const Bytes& pdu);
    bool deliver_report(const Bytes& pdu);

    void set_coverage(bool covered);
    /// Loses all but the stores, as a power cut does.
    void restart();
    const std::string& number() const { return number_; }

private:
    /// What ATZ resets.
    struct Settings {
        bool echo = true;
        int error_format = 0;
        int registration_notices = 0;
        std::string character_set = "IRA";
        /// The five values of +CNMI.
        std::array<int, 5> indications{};
    };

    bool is_busy() const { return expected_length_.has_value(); }
    void take_command_character(char character);
    void take_pdu_character(char character, Time now);
    void execute_line(std::string_view line);
    Answer execute_basic(std::string_view command);
    Answer execute_extended(std::string_view command);
    std::optional<Answer> query(const std::string& name) const;
    Answer set(const modem::Line& command);
    Answer set_indications(const modem::Line& command);
    Answer finish_submit();
    void respond(const Answer& answer);
    void notify(const std::string& text);

    std::string number_;
    ModemOptions options_;
    Submitter submitter_;
    MessageStores stores_;
    Settings settings_;
    bool covered_ = true;
    std::uint8_t last_reference_ = 0;

    std::string input_;
    std::string output_;
    /// Notifications wait while a command has the line.
    std::string held_notices_;
    /// Set from the prompt of +CMGS until its answer.
    std::optional<int> expected_length_;
    Deadline submit_done_;
};

} // namespace gcs::sim
