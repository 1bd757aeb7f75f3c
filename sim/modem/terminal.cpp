#include "sim/modem/terminal.hpp"

#include "common/unicode.hpp"

namespace gcs::sim {
namespace {

using End = Answer::End;

constexpr char control_z = '\x1A';
constexpr char escape_key = '\x1B';
constexpr std::size_t longest_input = 1024;

std::string framed(std::string_view text) {
    return fmt::format("\r\n{}\r\n", text);
}

std::string_view words_for(int code) {
    static const std::map<int, std::string_view> words{{1, "Unassigned (unallocated) number"},
                                                       {11, "SIM PIN required"},
                                                       {14, "SIM busy"},
                                                       {16, "incorrect password"},
                                                       {21, "Short message transfer rejected"},
                                                       {42, "Congestion"},
                                                       {311, "SIM PIN required"},
                                                       {314, "SIM busy"},
                                                       {330, "SMSC address unknown"},
                                                       {331, "No network service"},
                                                       {332, "Network timeout"}};
    return words.contains(code) ? words.at(code) : "Unknown error";
}

} // namespace

std::optional<Terminal::Input> Terminal::take(char character) {
    if (state_ == State::working) {
        return std::nullopt; // A modem that is sending does not listen.
    }
    if ((settings_.echo || quirks_.has(Quirk::echo)) && character != escape_key) {
        output_ += character;
    }
    if (state_ == State::prompting && (character == control_z || character == escape_key)) {
        state_ = State::working;
        return Input{character == control_z ? Input::Kind::pdu : Input::Kind::escape,
                     std::exchange(input_, {})};
    }
    if (state_ == State::idle && character == '\r') {
        const std::string line = upper_case(std::exchange(input_, {}));
        // 5.2.1: whatever comes before the prefix is ignored.
        const std::size_t prefix = line.find("AT");
        if (prefix == std::string::npos) {
            output_ += std::exchange(held_notices_, {});
            return std::nullopt;
        }
        output_ += std::exchange(late_reply_, {});
        return Input{Input::Kind::command_line, line.substr(prefix + 2)};
    }
    if (character != '\r' && character != '\n' && input_.size() < longest_input) {
        input_ += character;
    }
    return std::nullopt;
}

std::optional<Answer> Terminal::execute(const Command& command) {
    if (command.name == "+CMEE=") {
        return Answer::setting(settings_.error_format, command, 2);
    }
    if (command.name == "+CMEE?") {
        return Answer::line(fmt::format("+CMEE: {}", settings_.error_format));
    }
    if (command.name == "+CSCS?") {
        return Answer::line(fmt::format(R"(+CSCS: "{}")", settings_.character_set));
    }
    if (command.name == "+CSCS=" && (command.field(0) == "GSM" || command.field(0) == "IRA")) {
        settings_.character_set = command.field(0);
        return Answer();
    }
    return std::nullopt;
}

std::string Terminal::read_string(const std::string& value) const {
    return settings_.character_set == "UCS2"
               ? encode_utf8(decode_utf16_big_endian(from_hex(value).value_or(Bytes())))
               : value;
}

std::string Terminal::in_character_set(const std::string& line) const {
    if (settings_.character_set != "UCS2" || line.starts_with("+CSCS")) {
        return line;
    }
    std::string converted;
    bool quoted = false;
    for (const char character : line) {
        quoted = quoted != (character == '"');
        converted += quoted && character != '"' ? fmt::format("{:04X}", octet(character))
                                                : std::string(1, character);
    }
    return converted;
}

void Terminal::respond(Answer answer) {
    state_ = answer.end == End::prompt ? State::prompting : State::idle;
    if (quirks_.has(Quirk::urc_in_response)) {
        answer.lines.insert(answer.lines.begin(), "^RSSI:9");
    }
    std::string text;
    for (const std::string& line : answer.lines) {
        text += framed(in_character_set(line));
    }
    if (quirks_.has(Quirk::urc_in_response)) {
        text += std::exchange(held_notices_, {});
    }
    text += result_of(answer);
    (quirks_.strikes(Quirk::late_reply) ? late_reply_ : output_) += text;
    if (state_ == State::idle) {
        output_ += std::exchange(held_notices_, {});
    }
}

std::string Terminal::result_of(const Answer& answer) const {
    const bool is_odd = quirks_.has(Quirk::odd_final_result);
    const int format = quirks_.number(Quirk::error_format).value_or(settings_.error_format);
    switch (answer.end) {
    case End::ok:
        return is_odd && !answer.lines.empty() && answer.lines.back().starts_with("+CPIN:")
                   ? ""
                   : framed("OK");
    case End::prompt:
        return quirks_.has(Quirk::prompt_variants) ? framed(">") : "\r\n> ";
    case End::nothing:
        return "";
    case End::unknown_command:
        return framed(is_odd ? "COMMAND NOT SUPPORT" : "ERROR");
    default:
        const char* const kind = answer.end == End::message_error ? "+CMS" : "+CME";
        const std::string cause =
            format == 1 ? std::to_string(answer.code) : std::string(words_for(answer.code));
        return framed(format == 0 ? "ERROR" : fmt::format("{} ERROR: {}", kind, cause));
    }
}

void Terminal::notify(const std::string& text) {
    const bool butts_in = state_ == State::working && quirks_.has(Quirk::urc_in_response);
    (is_idle() || butts_in ? output_ : held_notices_) += framed(in_character_set(text));
}

void Terminal::notify_after_result(std::string_view text) {
    held_notices_ += framed(text);
}

void Terminal::blurt(std::string_view text) {
    output_ += framed(text);
}

void Terminal::reset_settings() {
    settings_ = {};
    if (quirks_.has(Quirk::cscs_ucs2_hex)) {
        select_ucs2();
    }
}

void Terminal::restart() {
    reset_settings();
    state_ = quirks_.has(Quirk::stuck_in_prompt) ? State::prompting : State::idle;
    input_.clear();
    held_notices_.clear();
    late_reply_.clear();
}

} // namespace gcs::sim
