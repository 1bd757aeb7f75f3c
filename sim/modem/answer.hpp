#pragma once

#include "common/text.hpp"
#include "modem/at/line.hpp"

namespace gcs::sim {

/// A command after its "AT", in upper case: `+CMGR=1` has the name "+CMGR=", and `+CMGF?` is all
/// name.
using Command = modem::Line;

/// What a command answers: lines and OK, or an error.
struct Answer {
    enum class End { ok, message_error, equipment_error, unknown_command, prompt, nothing };

    std::vector<std::string> lines;
    End end = End::ok;
    int code = 0;

    // The error codes of 3GPP TS 27.005, 3.2.5.
    static constexpr int not_supported = 303;
    static constexpr int bad_parameter = 304;
    static constexpr int sim_busy = 314;
    static constexpr int memory_failure = 320;
    static constexpr int bad_index = 321;
    static constexpr int no_sms_centre = 330;
    static constexpr int no_network = 331;
    static constexpr int no_acknowledgement_expected = 340;
    static constexpr int unknown_error = 500;

    static Answer line(std::string text) { return {{std::move(text)}}; }
    static Answer failure(int number) { return {{}, End::message_error, number}; }
    static Answer equipment_failure(int number) { return {{}, End::equipment_error, number}; }
    static Answer unknown() { return {{}, End::unknown_command}; }
    static Answer silence() { return {{}, End::nothing}; }

    /// Sets `value` from the command's first field, which must be from 0 to `most`.
    static Answer setting(int& value, const Command& command, int most) {
        const int wanted = command.number(0).value_or(-1);
        if (wanted < 0 || wanted > most) {
            return unknown();
        }
        value = wanted;
        return {};
    }
};

/// A PDU as a modem prints it.
inline std::string pdu_line(ByteView pdu) {
    return upper_case(to_hex(pdu));
}

} // namespace gcs::sim
