#include "sim/modem/arrivals.hpp"

#include "modem/pdu/pdu.hpp"
#include "sim/modem/odd_pdus.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

// Places in the values of +CNMI.
constexpr std::size_t notice_mode = 0;
constexpr std::size_t message_route = 1;
constexpr std::size_t report_route = 3;
constexpr std::size_t buffer_handling = 4;

// A message is announced by route 1 and routed by route 2. For a report it is the other way round.
constexpr int message_announced = 1;
constexpr int message_routed = 2;
constexpr int report_routed = 1;
constexpr int report_announced = 2;

Bytes with_national_number(const Bytes& pdu) {
    auto report = std::get<modem::StatusReport>(modem::decode_pdu(pdu).value());
    if (report.recipient.starts_with('+')) {
        report.recipient.replace(0, 2, "0");
    }
    return modem::encode_pdu(report).value();
}

} // namespace

std::optional<Answer> Arrivals::execute(const Command& command) {
    const std::string& name = command.name;
    if (name == "+CNMI=") {
        return set_indications(command);
    }
    if (name == "+CNMI?") {
        return Answer::line(fmt::format("+CNMI: {}", fmt::join(settings_.indications, ",")));
    }
    if (name == "+CSMS?") {
        return Answer::line(fmt::format("+CSMS: {},1,1,1", service()));
    }
    if (name == "+CSMS=") {
        const int wanted = command.number(0).value_or(-1);
        const bool is_offered = wanted == (quirks_.has(Quirk::cmt_needs_cnma) ? 1 : 0) ||
                                (wanted == 1 && quirks_.has(Quirk::csms_service));
        if (!is_offered) {
            return Answer::failure(Answer::not_supported);
        }
        settings_.service = wanted;
        return Answer::line("+CSMS: 1,1,1");
    }
    if (name == "+CNMA" || name == "+CNMA=") {
        return std::exchange(settings_.acknowledge_by, std::nullopt)
                   ? Answer()
                   : Answer::failure(Answer::no_acknowledgement_expected);
    }
    return choose_port(command);
}

std::optional<Answer> Arrivals::choose_port(const Command& command) {
    const int kind = quirks_.kind_of_stick();
    if (kind == 3 && command.name == "+QURCCFG=?") {
        return Answer::line(R"(+QURCCFG: "urcport",("usbat","usbmodem","uart1","all"))");
    }
    if (kind == 1 && command.name == "^PORTSEL=") {
        settings_.notifies_this_port = command.number(0) == 1;
    } else if (kind > 1 && command.name == "+QURCCFG=") {
        const char* const own = quirks_.has(Quirk::urc_other_port) ? "USBMODEM" : "UART1";
        settings_.notifies_this_port =
            command.field(1) == own || (kind == 3 && command.field(1) == "ALL");
    } else {
        return std::nullopt;
    }
    return Answer();
}

Answer Arrivals::set_indications(const Command& command) {
    constexpr std::array most{2, 2, 0, 2, 1};
    auto chosen = settings_.indications;
    for (std::size_t place = 0; place < chosen.size(); ++place) {
        chosen.at(place) = command.number(place).value_or(chosen.at(place));
        if (chosen.at(place) < 0 || chosen.at(place) > most.at(place)) {
            return Answer::failure(Answer::not_supported);
        }
    }
    if (refuses(chosen)) {
        return Answer::failure(Answer::not_supported);
    }
    settings_.indications = chosen;
    return {};
}

bool Arrivals::refuses(const std::array<int, 5>& indications) const {
    const bool routes_reports = indications[report_route] == report_routed;
    const bool routes = routes_reports || indications[message_route] == message_routed;
    const bool is_usual =
        indications[notice_mode] == 2 || routes_reports || indications[buffer_handling] == 0;
    const int fussiness = quirks_.number(Quirk::cnmi_unsupported).value_or(0);
    return fussiness == 2 || (fussiness == 1 && is_usual) ||
           (routes && quirks_.has(Quirk::csms_service) && service() == 0) ||
           (routes_reports && quirks_.number(Quirk::status_report_routes) == 2);
}

int Arrivals::route(std::size_t place) const {
    return settings_.indications[notice_mode] == 0 ? 0 : settings_.indications.at(place);
}

bool Arrivals::take_message(Bytes pdu, Time now) {
    pdu = in_odd_form(pdu, quirks_);
    if (route(message_route) == message_routed) {
        route_to_line("+CMT: ,", pdu, now);
        return true;
    }
    const std::string other = stores_.receiving() == "SM" ? "ME" : "SM";
    const std::string store =
        quirks_.strikes(Quirk::storage_mismatch, 2) ? other : stores_.receiving();
    const auto index = stores_.add(store, pdu);
    if (!index || route(message_route) != message_announced) {
        return index.has_value();
    }
    if (quirks_.has(Quirk::cmgr_empty_slot)) {
        announce(fmt::format(R"(+CMTI: "{}",{})", store, *index + 1));
    }
    announce(quirks_.has(Quirk::storage_full) && stores_.is_full(store)
                 ? fmt::format(R"(^SMMEMFULL: "{}")", store)
                 : fmt::format(R"(+CMTI: "{}",{})", store, *index));
    return true;
}

void Arrivals::take_report(Bytes pdu, Time now) {
    if (quirks_.strikes(Quirk::status_report_matching)) {
        return;
    }
    if (quirks_.has(Quirk::status_report_matching)) {
        pdu = with_national_number(pdu);
    }
    const bool misleads = quirks_.has(Quirk::cdsi_wrong_store);
    if (route(report_route) == report_routed && !misleads) {
        route_to_line(quirks_.has(Quirk::status_report_routes) ? "+CDS: ," : "+CDS: ", pdu, now);
    } else if (const auto index = stores_.add("SR", pdu);
               index && (route(report_route) == report_announced || misleads)) {
        announce(fmt::format(R"(+CDSI: "{}",{})", misleads ? "SM" : "SR", *index));
    }
}

void Arrivals::announce(const std::string& text) {
    if (quirks_.kind_of_stick() == 0 || settings_.notifies_this_port) {
        terminal_.notify(text);
    }
}

void Arrivals::route_to_line(std::string_view heading, const Bytes& pdu, Time now) {
    announce(fmt::format("{}{}\r\n{}", heading, modem::stated_length(pdu), stores_.print(pdu)));
    if (service() == 1 && !settings_.acknowledge_by) {
        constexpr int telit_seconds = 17;
        settings_.acknowledge_by =
            now +
            std::chrono::seconds(quirks_.number(Quirk::cmt_needs_cnma).value_or(telit_seconds));
    }
}

void Arrivals::advance(Time now) {
    if (is_due(settings_.acknowledge_by, now)) {
        settings_.acknowledge_by.reset();
        settings_.indications[message_route] = settings_.indications[report_route] = 0;
    }
}

} // namespace gcs::sim
