#include "sim/modem/quirks.hpp"

#include "common/ranges.hpp"
#include "common/spelling.hpp"
#include "common/text.hpp"

#include <fmt/core.h>

#include <array>
#include <stdexcept>

namespace gcs::sim {
namespace {

struct Row {
    std::string_view name;
    /// Nothing for a quirk that takes no number.
    std::optional<int> usual_number;
    std::string_view effect;
};

/// The rows are in the order of the enum Quirk.
constexpr auto rows = std::to_array<Row>({
    {"echo", {}, "ATE0 is accepted and ignored"},
    {"urc-in-response", {}, "notifications fall into replies"},
    {"vendor-noise", 1, "reports and start-up lines every N seconds"},
    {"urc-other-port", 1, "no notifications until they are routed here: 1 Huawei, 2 Quectel"},
    {"odd-final-result", {}, "COMMAND NOT SUPPORT, and no OK after +CPIN"},
    {"prompt-variants", 5, "the prompt ends its line, and every Nth is an error"},
    {"stuck-in-prompt", {}, "it starts within a prompt"},
    {"late-reply", 50, "every Nth reply waits for the next command"},
    {"modem-hang", 1, "no answers until 1 AT+CFUN=1,1 or 2 a replug"},
    {"settings-lost", 100, "it restarts, in text mode, after every Nth command"},
    {"cscs-ucs2-hex", {}, "it starts in UCS2, with strings in hexadecimal"},
    {"cmgs-slow", 60, "sending takes N seconds"},
    {"cmgs-unknown-outcome", 3, "every Nth SMS gets no answer, and half of those leave"},
    {"poison-message", 30, "a number that ends in 666 gets error 500 after N seconds"},
    {"error-format", 2, "errors come as with AT+CMEE=N, whatever is set"},
    {"error-permanent", 1, "a number that ends in 404 gets error N"},
    {"error-transient", 42, "every third SMS gets error N"},
    {"error-needs-operator", 21, "every SMS gets error N"},
    {"error-ambiguous", 500, "every seventh SMS gets error N"},
    {"smsc-missing", {}, "the SIM has no SMS centre"},
    {"cmms-link", 2, "sending takes N seconds more unless AT+CMMS holds the link"},
    {"cnmi-unsupported", 1, "AT+CNMI refuses 1 its usual values, or 2 all"},
    {"cmt-needs-cnma", 17, "service 1 only: what is routed needs AT+CNMA within N seconds"},
    {"csms-service", {}, "it starts in service 1, and routes nothing in service 0"},
    {"storage-mismatch", {}, "every other SMS goes to the wrong store; AT+CPMS takes one value"},
    {"index-base", {}, "indexes start at 0 and have gaps"},
    {"storage-full", 2, "a store holds N, and says ^SMMEMFULL in place of +CMTI"},
    {"delete-fails", 2, "every Nth AT+CMGD fails"},
    {"cmgl-quirks", 1, "the list 1 is empty, 2 hangs, 3 has wrong indexes, 4 lacks a field"},
    {"cmgr-empty-slot", {}, "empty slots are announced, and read in five ways"},
    {"status-report-routes", 1, "reports 1 come in ZTE's form, or 2 can only be stored"},
    {"cdsi-wrong-store", {}, "reports are stored in SR and announced in SM"},
    {"status-report-matching", 5,
     "references start at 250, numbers are national, every Nth report is lost"},
    {"pin-lockout", 1234, "the SIM has the PIN N, and three tries"},
    {"sim-busy", 10, "the SIM is busy for N seconds after a start or the PIN"},
    {"registration-domains", {}, "registered on LTE only"},
    {"sms-only-registration", 6, "the registration state is N"},
    {"radio-stall", {}, "no network until the radio has been off"},
    {"cnum-empty", 1, "AT+CNUM gives 1 nothing, 2 an error, 3 a national number"},
    {"network-sunset", {}, "a 2G modem that finds no network"},
    {"lte-no-sms", {}, "registered, but every SMS fails until AT+CGSMS=1"},
    {"usb-reenumeration", 200,
     "it leaves the bus and returns after AT+CFUN=1,1 and every Nth command"},
    {"brown-out", 4, "it leaves the bus and returns during every Nth SMS"},
    {"no-at-port", {}, "the port never answers"},
    {"modemmanager-grab", 5, "another program changes its settings every N seconds"},
    {"cpms-three-stores", 1,
     "AT+CPMS 1 takes only three stores, 2 and no ME last, 3 nor reads any"},
    {"offline-mode", 1, "a Huawei that leaves AT+CFUN=4 only by 1 AT+CFUN=1,1 or 2 a replug"},
    {"reports-other-port", 1,
     "+CDS and +CUSD go to another port at first: 1 Huawei, 2 Quectel on a UART, 3 one that offers "
     "all"},
    {"ussd-packed-only", 1, "USSD 1 codes and answers are packed, or 2 answers alone"},
    {"ussd-two-answers", {}, "a closing notice comes before the USSD answer"},
    {"ussd-odd-text", {}, "a USSD answer is in Latin-1, with no quotes"},
    {"ussd-late-error", {}, "a USSD code gets OK, and then an error"},
    {"cdma-pdu", {}, "each SMS is stored as a PDU of 3GPP2 C.S0015"},
    {"odd-length-pdu", {}, "each PDU is printed with a spare digit"},
    {"silent-sms", 1, "each SMS is 1 of type 0, or 2 a voicemail indication to discard"},
    {"indian-tables", 6, "each SMS comes in the tables of the language N, if they can hold it"},
    {"reports-billed", {}, "the carrier bills each delivery report"},
    {"pi-uart", {}, "a login console answers in the modem's place"},
});
static_assert(rows.size() == static_cast<std::size_t>(Quirk::pi_uart) + 1);

Quirk quirk_named(std::string_view name) {
    const auto* const row = std::ranges::find(rows, name, &Row::name);
    if (row == rows.end()) {
        throw std::invalid_argument(
            fmt::format("there is no quirk '{}'; {}", name,
                        suggestion(name, collect<std::string_view>(rows, &Row::name))));
    }
    return static_cast<Quirk>(row - rows.begin());
}

} // namespace

Quirk Quirks::switch_on(std::string_view specification) {
    const std::size_t equals = specification.find('=');
    const Quirk quirk = quirk_named(specification.substr(0, equals));
    const Row& row = rows.at(static_cast<std::size_t>(quirk));
    int chosen = row.usual_number.value_or(0);
    if (equals != std::string_view::npos) {
        chosen = parse_number(specification.substr(equals + 1)).value_or(-1);
        if (!row.usual_number || chosen < 0) {
            throw std::invalid_argument(fmt::format(
                "'{}' takes {}", row.name, row.usual_number ? "a whole number" : "no number"));
        }
    }
    numbers_[quirk] = chosen;
    occasions_.erase(quirk);
    return quirk;
}

void Quirks::switch_off(std::string_view name) {
    cure(quirk_named(name));
}

std::optional<int> Quirks::number(Quirk quirk) const {
    return has(quirk) ? std::optional(numbers_.at(quirk)) : std::nullopt;
}

bool Quirks::strikes(Quirk quirk, int period) {
    return has(quirk) && period > 0 && ++occasions_[quirk] % period == 0;
}

std::string describe_quirks() {
    std::string text;
    for (const auto& [name, usual_number, effect] : rows) {
        text += fmt::format(
            "{:<27}{}\n",
            usual_number ? fmt::format("{}={}", name, *usual_number) : std::string(name), effect);
    }
    return text;
}

} // namespace gcs::sim
