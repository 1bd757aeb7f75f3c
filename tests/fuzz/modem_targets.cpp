#include "common/overloaded.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/modem_bench.hpp"

namespace gcs::fuzz {
namespace {

using namespace modem;

/// All that the daemon asks of an SMS.
void look_into(const UserData& data) {
    const std::array twice{data, data};
    require(is_utf8(join_text(twice).value_or("")), "a text is UTF-8");
    require(join_units(twice).size() == 2 * data.units.size(), "no unit is lost");
    const auto place = data.concatenation();
    require(!place || (place->sequence >= 1 && place->sequence <= place->total),
            "a part has a place");
    data.ports();
    data.shifts();
}

void look_into(const std::optional<Timestamp>& time) {
    require(!time || time->rfc3339().size() >= 20, "a time is in RFC 3339");
}

void read_pdu(ByteView bytes) {
    const auto pdu = decode_pdu(bytes);
    if (!pdu) {
        require(!pdu.error().empty(), "a refusal names its cause");
        return;
    }
    require(stated_length(bytes) < bytes.size(), "the stated length leaves out the centre");
    std::visit(Overloaded{[](const Deliver& sms) {
                              require(is_utf8(sms.sender), "a sender is UTF-8");
                              look_into(sms.user_data);
                              look_into(sms.timestamp);
                          },
                          [](const Submit& sms) { look_into(sms.user_data); },
                          [](const StatusReport& report) {
                              report.verdict();
                              look_into(report.timestamp);
                              look_into(report.discharged);
                              look_into(report.user_data.value_or(UserData()));
                          }},
               *pdu);
    if (const auto rewritten = encode_pdu(*pdu)) {
        require(decode_pdu(*rewritten).has_value(), "we read what we write");
    }
}

std::vector<Bytes> sound_pdus() {
    const Timestamp time{std::chrono::sys_seconds(std::chrono::days(20'000))};
    std::vector<Bytes> pdus{
        outgoing(),
        encode_pdu(StatusReport{.recipient = "+15550100002", .timestamp = time, .discharged = time})
            .value()};
    for (const UserData& message :
         {text_message("Tank 2 {82%} €"), text_message(std::string(200, 'a')),
          text_message("Насос 💧"), data_message(Bytes(200, 0xA0), Ports{2000, 2000})}) {
        for (const char* sender : {"+15550100002", "Carrier"}) {
            const UserData part = split(message, 7).value().front();
            pdus.push_back(encode_pdu(Deliver{"+15550100000", sender, 0, time, part}).value());
        }
    }
    return pdus;
}

/// An emulated modem takes the driver through set-up, receiving, sending and errands. Each chunk of
/// the input lets some of its answers pass, and then goes before, after or in place of the next.
void disturb_a_dialogue(ByteView bytes) {
    Bench bench;
    Choices choices(bytes);
    int to_pass = choices.byte();
    bench.tamper = [&](const std::string& answer) {
        if (answer.empty() || choices.at_end() || to_pass-- > 0) {
            return answer;
        }
        const int how = choices.byte() % 3;
        const std::string noise = to_string(choices.chunk());
        to_pass = choices.byte() % 8;
        return (how == 1 ? answer : "") + noise + (how == 2 ? answer : "");
    };
    bench.at_carrier = {incoming("hello")};
    bench.to_send = {outgoing()};
    bench.run_for(10s);
    bench.driver().errands().dial_ussd("*100#", [](const Result<UssdAnswer>&) {});
    bench.driver().errands().pass_through("AT+CSQ", [](const Result<Reply>&) {});
    bench.driver().wake();
    bench.run_for(70s);
    bench.driver().port_lost();
    std::ranges::for_each(bench.saved, read_pdu);
    require(bench.submissions <= 1, "an SMS leaves once at most");
}

std::vector<Bytes> sound_lines() {
    const std::string pdu = upper_case(to_hex(incoming("hello")));
    const std::vector<std::string> lines{"OK",
                                         "ERROR",
                                         "+CMS ERROR: 500",
                                         "+CME ERROR: SIM busy",
                                         "> ",
                                         "RDY",
                                         "+CPIN: SIM PIN",
                                         "+CMTI: \"SM\",3",
                                         "+CDSI: \"SR\",1",
                                         "+CMT: ,24\r\n" + pdu,
                                         "+CDS: 24\r\n" + pdu,
                                         "+CMGL: 1,0,,24\r\n" + pdu + "\r\nOK",
                                         "+CMGR: 0,,24\r\n" + pdu + "\r\nOK",
                                         "+CMGS: 12\r\nOK",
                                         R"(+CREG: 2,1,"00C3","0F2A",7)",
                                         "+CSQ: 20,99\r\nOK",
                                         "+COPS: 0,0,\"Net\",7\r\nOK",
                                         "+CNUM: \"\",\"+15550100001\",145\r\nOK",
                                         "+CSCA: \"002B00310035\",145\r\nOK",
                                         "+CPMS: (\"SM\",\"ME\"),(\"SM\"),(\"SM\")\r\nOK",
                                         "+CNMI: (0-2),(0-3),(0,2),(0-2),(0,1)\r\nOK",
                                         "+CUSD: 0,\"Balance\r\n5.00\",15",
                                         "+CUSD: 1,\"00480069\",72",
                                         "^SMMEMFULL: \"SM\""};
    std::vector<Bytes> seeds;
    constexpr std::uint8_t answers_of_a_dialogue = 48;
    for (const std::string& line : lines) {
        for (std::uint8_t place = 0; place < answers_of_a_dialogue; ++place) {
            seeds.push_back(
                joined({Bytes{place, 0}, to_bytes("\r\n" + line + "\r\n"), Choices::separator}));
        }
    }
    return seeds;
}

} // namespace

Target pdu() {
    return {read_pdu, sound_pdus()};
}

Target at_lines() {
    return {disturb_a_dialogue, sound_lines()};
}

} // namespace gcs::fuzz
