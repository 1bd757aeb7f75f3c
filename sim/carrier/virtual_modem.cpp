#include "sim/carrier/virtual_modem.hpp"

#include "common/text.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

constexpr char control_z = '\x1A';
constexpr char escape_key = '\x1B';
constexpr std::size_t longest_input = 1024;

// Places in the values of +CNMI.
constexpr std::size_t notice_mode = 0;
constexpr std::size_t message_route = 1;
constexpr std::size_t report_route = 3;

/// The commands whose answer never changes. An empty one is a bare OK.
const std::map<std::string_view, std::string_view>& fixed_answers() {
    static const std::map<std::string_view, std::string_view> answers{
        {"+CBC", "+CBC: 0,100"},
        {"+CFUN=1", ""},
        {"+CFUN?", "+CFUN: 1"},
        {"+CGMI", "gcsd"},
        {"+CGMM", "gcs-sim modem"},
        {"+CGMR", GCSD_VERSION},
        {"+CMGF=0", ""},
        {"+CMGF=?", "+CMGF: (0)"},
        {"+CMGF?", "+CMGF: 0"},
        {"+CMGL=?", "+CMGL: (0-4)"},
        {"+CMGR=?", ""},
        {"+CMGS=?", ""},
        {"+CMMS=0", ""},
        {"+CMMS=1", ""},
        {"+CMMS=2", ""},
        {"+CNMI=?", "+CNMI: (0-2),(0-2),(0),(0-2),(0,1)"},
        {"+COPS?", R"(+COPS: 0,2,"00101")"},
        {"+CPIN?", "+CPIN: READY"},
        {"+CPMS=?", R"(+CPMS: ("SM","ME","SR"),("SM","ME"),("SM","ME"))"},
        {"+CREG=?", "+CREG: (0-2)"},
        {"+CSCA?", R"(+CSCA: "+15550100000",145)"},
        {"+CSCS=?", R"(+CSCS: ("GSM","IRA"))"},
        {"+CSMS=0", "+CSMS: 1,1,1"},
        {"+CSMS=?", "+CSMS: (0)"},
        {"+CSMS?", "+CSMS: 0,1,1,1"},
    };
    return answers;
}

Answer set_number(int& setting, const modem::Line& command, int most) {
    const int value = command.number(0).value_or(-1);
    if (value < 0 || value > most) {
        return Answer::failure(Answer::unknown_command);
    }
    setting = value;
    return {};
}

/// Result codes are on and in words, and there are no modem lines to set.
bool is_how_it_always_is(std::string_view name, int value) {
    return (name == "V" && value == 1) || (name == "Q" && value == 0) || name == "&C" ||
           name == "&D";
}

int registration_state(bool covered) {
    constexpr int at_home = 1;
    constexpr int searching = 2;
    return covered ? at_home : searching;
}

} // namespace

VirtualModem::VirtualModem(std::string number, const ModemOptions& options, Submitter submitter)
    : number_(std::move(number)), options_(options), submitter_(std::move(submitter)),
      stores_(options.slots) {}

void VirtualModem::receive(std::string_view bytes, Time now) {
    for (const char character : bytes) {
        advance(now);
        if (submit_done_) {
            continue; // A modem that is sending does not listen.
        }
        if (settings_.echo && character != escape_key) {
            output_ += character;
        }
        is_busy() ? take_pdu_character(character, now) : take_command_character(character);
    }
    advance(now);
}

void VirtualModem::advance(Time now) {
    if (is_due(submit_done_, now)) {
        submit_done_.reset();
        respond(finish_submit());
    }
}

void VirtualModem::take_command_character(char character) {
    if (character == '\r') {
        execute_line(upper_case(std::exchange(input_, {})));
    } else if (input_.size() < longest_input) {
        input_ += character;
    }
}

void VirtualModem::take_pdu_character(char character, Time now) {
    if (character == control_z) {
        submit_done_ = now + options_.submit_time;
    } else if (character == escape_key) {
        respond({});
    } else if (character != '\r' && character != '\n' && input_.size() < longest_input) {
        input_ += character;
    }
}

void VirtualModem::execute_line(std::string_view line) {
    // V.250, 5.2.1: whatever comes before the prefix is ignored.
    const std::size_t prefix = line.find("AT");
    if (prefix == std::string_view::npos) {
        return;
    }
    line.remove_prefix(prefix + 2);
    const std::size_t extended = std::min(line.find_first_of("+^$%*#"), line.size());
    Answer answer = execute_basic(line.substr(0, extended));
    for (line.remove_prefix(extended); !line.empty() && !answer.error;) {
        const std::string_view command = line.substr(0, line.find(';'));
        const Answer next = execute_extended(trim(command));
        answer.lines.insert(answer.lines.end(), next.lines.begin(), next.lines.end());
        answer.error = next.error;
        line.remove_prefix(std::min(command.size() + 1, line.size()));
    }
    if (is_busy()) {
        output_ += "\r\n> ";
    } else {
        respond(answer);
    }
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
            settings_.echo = value != 0;
        } else if (name == "Z" || name == "&F") {
            settings_ = {};
        } else if (name == "I") {
            answer.lines.emplace_back("gcs-sim modem");
        } else if (!is_how_it_always_is(name, value)) {
            return Answer::failure(Answer::unknown_command);
        }
    }
    return answer;
}

Answer VirtualModem::execute_extended(std::string_view command) {
    if (const auto fixed = fixed_answers().find(command); fixed != fixed_answers().end()) {
        return fixed->second.empty() ? Answer() : Answer::line(std::string(fixed->second));
    }
    if (auto answer = query(std::string(command))) {
        return *answer;
    }
    const std::size_t equals = command.find('=');
    modem::Line line{.name = std::string(command.substr(0, equals))};
    if (equals != std::string_view::npos) {
        line.fields = modem::split_fields(command.substr(equals + 1));
    }
    return set(line);
}

std::optional<Answer> VirtualModem::query(const std::string& name) const {
    const std::string digits = fmt::format("{:0>15}", number_.substr(1));
    const int state = registration_state(covered_);
    const std::map<std::string_view, std::string> answers{
        {"+CEREG?", fmt::format("+CEREG: 0,{}", state)},
        {"+CGREG?", fmt::format("+CGREG: 0,{}", state)},
        {"+CGSN", digits},
        {"+CIMI", "00101" + digits.substr(5)},
        {"+CMEE?", fmt::format("+CMEE: {}", settings_.error_format)},
        {"+CMGD=?", fmt::format("+CMGD: (1-{}),(0-4)", stores_.slots())},
        {"+CNMI?", fmt::format("+CNMI: {}", fmt::join(settings_.indications, ","))},
        {"+CNUM", fmt::format(R"(+CNUM: "","{}",145)", number_)},
        {"+CPMS?", stores_.describe().lines.front()},
        {"+CREG?", fmt::format("+CREG: {},{}", settings_.registration_notices, state)},
        {"+CSCS?", fmt::format(R"(+CSCS: "{}")", settings_.character_set)},
        {"+CSQ", covered_ ? "+CSQ: 20,99" : "+CSQ: 99,99"},
    };
    const auto found = answers.find(name);
    return found == answers.end() ? std::nullopt : std::optional(Answer::line(found->second));
}

Answer VirtualModem::set(const modem::Line& command) {
    using Handler = Answer (MessageStores::*)(const modem::Line&);
    static const std::map<std::string_view, Handler> store_commands{
        {"+CPMS", &MessageStores::select},
        {"+CMGL", &MessageStores::list},
        {"+CMGR", &MessageStores::read},
        {"+CMGD", &MessageStores::erase}};
    const std::string& name = command.name;
    if (const auto handler = store_commands.find(name); handler != store_commands.end()) {
        return (stores_.*handler->second)(command);
    }
    if (name == "+CMGS" && command.number(0)) {
        expected_length_ = command.number(0);
        return {};
    }
    if (name == "+CSCS" && (command.field(0) == "GSM" || command.field(0) == "IRA")) {
        settings_.character_set = command.field(0);
        return {};
    }
    if (name == "+CMEE") {
        return set_number(settings_.error_format, command, 2);
    }
    if (name == "+CREG") {
        return set_number(settings_.registration_notices, command, 2);
    }
    if (name == "+CNMI") {
        return set_indications(command);
    }
    if (name == "+CSCA" && !command.fields.empty()) {
        return {};
    }
    return Answer::failure(name == "+CNMA" ? Answer::no_acknowledgement_expected
                                           : Answer::unknown_command);
}

Answer VirtualModem::set_indications(const modem::Line& command) {
    constexpr std::array most{2, 2, 0, 2, 1};
    auto chosen = settings_.indications;
    for (std::size_t place = 0; place < chosen.size(); ++place) {
        chosen.at(place) = command.number(place).value_or(chosen.at(place));
        if (chosen.at(place) < 0 || chosen.at(place) > most.at(place)) {
            return Answer::failure(Answer::not_supported);
        }
    }
    settings_.indications = chosen;
    return {};
}

Answer VirtualModem::finish_submit() {
    const Bytes pdu = from_hex(input_).value_or(Bytes());
    auto decoded = modem::decode_pdu(pdu);
    auto* const submit = decoded ? std::get_if<modem::Submit>(&*decoded) : nullptr;
    if (submit == nullptr ||
        std::cmp_not_equal(modem::stated_length(pdu), expected_length_.value_or(0)) ||
        submit->user_data.units.size() > submit->user_data.capacity()) {
        return Answer::failure(Answer::bad_parameter);
    }
    if (!covered_) {
        return Answer::failure(Answer::no_network);
    }
    submit->reference = ++last_reference_;
    const auto refusal = submitter_(*submit, pdu);
    return refusal ? Answer::failure(*refusal)
                   : Answer::line(fmt::format("+CMGS: {}", submit->reference));
}

void VirtualModem::respond(const Answer& answer) {
    for (const std::string& line : answer.lines) {
        output_ += "\r\n" + line + "\r\n";
    }
    if (!answer.error) {
        output_ += "\r\nOK\r\n";
    } else if (answer.error == Answer::unknown_command || settings_.error_format == 0) {
        output_ += "\r\nERROR\r\n";
    } else {
        output_ += fmt::format("\r\n+CMS ERROR: {}\r\n", *answer.error);
    }
    input_.clear();
    expected_length_.reset();
    output_ += std::exchange(held_notices_, {});
}

void VirtualModem::notify(const std::string& text) {
    (is_busy() || !trim(input_).empty() ? held_notices_ : output_) += "\r\n" + text + "\r\n";
}

bool VirtualModem::deliver_message(const Bytes& pdu) {
    const auto& indications = settings_.indications;
    const int route = indications[notice_mode] == 0 ? 0 : indications[message_route];
    if (covered_ && route == 2) {
        notify(fmt::format("+CMT: ,{}\r\n{}", modem::stated_length(pdu), pdu_line(pdu)));
        return true;
    }
    const auto index = covered_ ? stores_.add(stores_.receiving(), pdu) : std::nullopt;
    if (index && route == 1) {
        notify(fmt::format(R"(+CMTI: "{}",{})", stores_.receiving(), *index));
    }
    return index.has_value();
}

bool VirtualModem::deliver_report(const Bytes& pdu) {
    const auto& indications = settings_.indications;
    const int route = indications[notice_mode] == 0 ? 0 : indications[report_route];
    if (covered_ && route == 1) {
        notify(fmt::format("+CDS: {}\r\n{}", modem::stated_length(pdu), pdu_line(pdu)));
    } else if (const auto index = covered_ ? stores_.add("SR", pdu) : std::nullopt;
               index && route == 2) {
        notify(fmt::format(R"(+CDSI: "SR",{})", *index));
    }
    return covered_;
}

void VirtualModem::set_coverage(bool covered) {
    if (std::exchange(covered_, covered) != covered && settings_.registration_notices > 0) {
        notify(fmt::format("+CREG: {}", registration_state(covered)));
    }
}

void VirtualModem::restart() {
    settings_ = {};
    input_.clear();
    output_.clear();
    held_notices_.clear();
    expected_length_.reset();
    submit_done_.reset();
}

} // namespace gcs::sim
