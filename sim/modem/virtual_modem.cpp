#include "sim/modem/virtual_modem.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using Kind = Terminal::Input::Kind;

constexpr Duration boot_time = std::chrono::milliseconds(50);
constexpr std::string_view restart_command = "+CFUN=1,1";

/// The commands whose answer never changes. An empty one is a bare OK.
const std::map<std::string_view, std::string_view>& fixed_answers() {
    static const std::map<std::string_view, std::string_view> answers{
        {"+CBC", "+CBC: 0,100"},
        {"+CGMR", GCSD_VERSION},
        {"+CMGF=?", "+CMGF: (0)"},
        {"+CMGL=?", "+CMGL: (0-4)"},
        {"+CMGR=?", ""},
        {"+CMGS=?", ""},
        {"+CNMI=?", "+CNMI: (0-2),(0-2),(0),(0-2),(0,1)"},
        {"+CPMS=?", R"(+CPMS: ("SM","ME","SR"),("SM","ME"),("SM","ME"))"},
        {"+CREG=?", "+CREG: (0-2)"},
        {"+CSCS=?", R"(+CSCS: ("GSM","IRA"))"},
        {"+CSMS=?", "+CSMS: (0)"},
    };
    return answers;
}

Command parse_command(std::string_view text) {
    const std::size_t equals = text.ends_with("=?") ? std::string_view::npos : text.find('=');
    if (equals == std::string_view::npos) {
        return {.name = std::string(text)};
    }
    return {std::string(text.substr(0, equals + 1)), modem::split_fields(text.substr(equals + 1))};
}

/// Whether a basic command changes nothing: result codes are always on and in words, and there are
/// no modem lines to set.
bool is_how_it_always_is(std::string_view name, int value) {
    return (name == "V" && value == 1) || (name == "Q" && value == 0) || name == "&C" ||
           name == "&D";
}

bool handles_pdus(std::string_view name) {
    return name == "+CMGS=" || name == "+CMGR=" || name.starts_with("+CMGL");
}

bool needs_sim(std::string_view name) {
    return handles_pdus(name) || name == "+CMGD=" || name.starts_with("+CPMS") || name == "+CNMI=";
}

/// Whether a quirk that acts every N seconds is to act now.
bool is_time_for(std::optional<int> seconds, Deadline& next, Time now) {
    const bool due = seconds && is_due(next, now);
    if (due || !next || !seconds) {
        next = seconds ? Deadline(now + std::chrono::seconds(std::max(*seconds, 1))) : std::nullopt;
    }
    return due;
}

} // namespace

void VirtualModem::receive(std::string_view bytes, Time now) {
    advance(now);
    for (const char character : bytes) {
        const auto input =
            booted_ || quirks_.has(Quirk::no_at_port) ? std::nullopt : terminal_.take(character);
        if (!input) {
            continue;
        }
        if (input->kind == Kind::command_line) {
            take_line(input->text);
        } else if (input->kind == Kind::pdu && !quirks_.has(Quirk::modem_hang)) {
            transmitter_.begin(input->text, now);
        } else {
            terminal_.respond(quirks_.has(Quirk::modem_hang) ? Answer::silence() : Answer());
        }
        advance(now);
    }
}

void VirtualModem::advance(Time now) {
    now_ = now;
    if (is_due(booted_, now)) {
        booted_.reset();
        // Some modems say that they have restarted, and some do not.
        if (++boots_ % 2 == 0) {
            terminal_.blurt("RDY");
        }
    }
    if (is_due(transmitter_.deadline(), now)) {
        finish_sending();
    }
    arrivals_.advance(now);
    radio_.report_changes();
    make_faults();
}

Deadline VirtualModem::deadline() const {
    return earliest(
        {booted_, transmitter_.deadline(), arrivals_.deadline(), next_noise_, next_grab_});
}

void VirtualModem::take_line(std::string_view line) {
    commands_ += 1 + std::ranges::count(line, ';');
    const auto hang = quirks_.number(Quirk::modem_hang);
    if (has(Quirk::pi_uart)) {
        terminal_.blurt("Login incorrect\r\nraspberrypi login:");
        return;
    }
    const bool needs_replug =
        hang == 2 || (radio_.is_stuck_offline() && quirks_.number(Quirk::offline_mode) == 2);
    if (trim(line) == restart_command && !needs_replug) {
        terminal_.respond(hang ? Answer::silence() : Answer());
        reboot(quirks_.has(Quirk::usb_reenumeration));
        return;
    }
    if (hang) {
        return;
    }
    terminal_.respond(execute_line(line));
    if (quirks_.strikes(Quirk::usb_reenumeration)) {
        reboot(true);
    } else if (quirks_.strikes(Quirk::settings_lost)) {
        reboot(false);
    }
}

void VirtualModem::finish_sending() {
    const Answer answer = transmitter_.finish(now_);
    if (quirks_.strikes(Quirk::brown_out)) {
        reboot(true);
    } else {
        terminal_.respond(quirks_.has(Quirk::modem_hang) ? Answer::silence() : answer);
    }
}

void VirtualModem::make_faults() {
    const bool hangs = quirks_.has(Quirk::modem_hang);
    if (is_time_for(hangs ? 1 : quirks_.number(Quirk::vendor_noise), next_noise_, now_)) {
        terminal_.blurt("^BOOT:20211,0,0,0,75");
        for (const char* line : {"^RSSI:14", "^MODE:5,4", "+ZUSIMR:2", "SMS DONE", "PB DONE"}) {
            if (!hangs && (reports_signal_ || *line != '^')) {
                terminal_.blurt(line);
            }
        }
    }
    if (is_time_for(quirks_.number(Quirk::modemmanager_grab), next_grab_, now_)) {
        terminal_.select_ucs2();
        arrivals_.set_foreign_indications();
        terminal_.notify("+CSQ: 20,99\r\n\r\nOK");
    }
}

Answer VirtualModem::execute_line(std::string_view line) {
    const std::size_t extended = std::min(line.find_first_of("+^$%*#"), line.size());
    Answer answer = execute_basic(line.substr(0, extended));
    for (line.remove_prefix(extended); !line.empty() && answer.end == Answer::End::ok;) {
        const std::string_view command = line.substr(0, line.find(';'));
        Answer next = execute_extended(trim(command));
        next.lines.insert(next.lines.begin(), answer.lines.begin(), answer.lines.end());
        answer = std::move(next);
        line.remove_prefix(std::min(command.size() + 1, line.size()));
    }
    return answer;
}

/// One-letter commands, which may stand in a row, as in "ATE0V1".
Answer VirtualModem::execute_basic(std::string_view command) {
    Answer answer;
    while (!(command = trim(command)).empty()) {
        const std::string_view name = command.substr(0, command.starts_with('&') ? 2 : 1);
        command.remove_prefix(name.size());
        const std::string_view digits = command.substr(0, command.find_first_not_of("0123456789"));
        command.remove_prefix(digits.size());
        const int value = parse_number(digits).value_or(0);
        if (name == "E") {
            terminal_.set_echo(value != 0);
        } else if (name == "Z" || name == "&F") {
            reset_settings();
        } else if (name == "I") {
            answer.lines.emplace_back("gcs-sim modem");
        } else if (!is_how_it_always_is(name, value)) {
            return Answer::unknown();
        }
    }
    return answer;
}

Answer VirtualModem::execute_extended(std::string_view text) {
    const Command command = parse_command(text);
    if (const auto refusal = sim_.refusal(now_); refusal && needs_sim(command.name)) {
        return *refusal;
    }
    if (command.name == "+CMGF=") {
        return Answer::setting(text_mode_, command, 0);
    }
    if (text_mode_ == 1 && handles_pdus(command.name)) {
        return Answer::failure(Answer::not_supported);
    }
    if (command.name == "^CURC=" && quirks_.has(Quirk::vendor_noise)) {
        reports_signal_ = command.number(0) != 0;
        return {};
    }
    // No two parts know the same command, so each may be asked.
    for (const auto& answer :
         {identify(command), terminal_.execute(command), sim_.execute(command, now_),
          radio_.execute(command), stores_.execute(command), arrivals_.execute(command),
          ussd_.execute(command), transmitter_.execute(command)}) {
        if (answer) {
            return *answer;
        }
    }
    return Answer::unknown();
}

std::optional<Answer> VirtualModem::identify(const Command& command) const {
    if (const auto fixed = fixed_answers().find(command.name); fixed != fixed_answers().end()) {
        return fixed->second.empty() ? Answer() : Answer::line(std::string(fixed->second));
    }
    const int kind = quirks_.kind_of_stick();
    const bool is_huawei = kind == 1 || has(Quirk::vendor_noise) || has(Quirk::offline_mode);
    const char* const other = is_huawei ? "huawei" : "gcsd";
    const std::map<std::string_view, std::string> answers{
        {"+CGMI", kind > 1 ? "Quectel" : other},
        {"+CGMM", "gcs-sim modem"},
        {"+CGSN", imei_},
        {"+CMGF?", fmt::format("+CMGF: {}", text_mode_)}};
    const auto found = answers.find(command.name);
    return found == answers.end() ? std::nullopt : std::optional(Answer::line(found->second));
}

bool VirtualModem::deliver_message(const Bytes& pdu) {
    return radio_.is_registered() && !quirks_.has(Quirk::modem_hang) &&
           arrivals_.take_message(pdu, now_);
}

bool VirtualModem::deliver_report(const Bytes& pdu) {
    const bool listens = radio_.is_registered() && !quirks_.has(Quirk::modem_hang);
    if (listens) {
        arrivals_.take_report(pdu, now_);
    }
    return listens;
}

void VirtualModem::switch_on(std::string_view quirk) {
    switch (quirks_.switch_on(quirk)) {
    case Quirk::stuck_in_prompt:
        terminal_.open_prompt();
        break;
    case Quirk::cscs_ucs2_hex:
        terminal_.select_ucs2();
        break;
    case Quirk::csms_service:
        arrivals_.reset_settings();
        break;
    case Quirk::sim_busy:
        sim_.power_on(now_);
        break;
    default:
        break;
    }
    advance(now_);
}

void VirtualModem::switch_off(std::string_view quirk) {
    quirks_.switch_off(quirk);
    advance(now_);
}

void VirtualModem::set_coverage(bool covered) {
    radio_.set_coverage(covered);
    radio_.report_changes();
}

void VirtualModem::reset_settings() {
    text_mode_ = quirks_.has(Quirk::settings_lost) ? 1 : 0;
    reports_signal_ = true;
    terminal_.reset_settings();
    radio_.reset_settings();
    stores_.reset_settings();
    arrivals_.reset_settings();
}

void VirtualModem::restart() {
    quirks_.cure(Quirk::modem_hang);
    reset_settings();
    terminal_.restart();
    transmitter_.restart();
    sim_.power_on(now_);
}

void VirtualModem::reboot(bool leaves_bus) {
    restart();
    booted_ = now_ + boot_time;
    has_disconnected_ = has_disconnected_ || leaves_bus;
}

void VirtualModem::replace_sim(std::string number) {
    sim_.replace(std::move(number));
    reboot(true);
}

} // namespace gcs::sim
