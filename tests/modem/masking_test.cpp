#include "modem/masking.hpp"
#include "modem/transcript.hpp"
#include "tests/support/modem_bench.hpp"

namespace gcs::modem {
namespace {

TEST_CASE("a masked line keeps its form and loses its secrets") {
    for (const auto& [line, masked] : std::vector<std::pair<std::string, std::string>>{
             {R"(AT+CPIN="4711")", R"(AT+CPIN="***")"},
             {"at+cpin=12345678,4711", "at+cpin=***,***"},
             {R"(AT+CGAUTH=1,1,"me","sword,fish")", R"(AT+CGAUTH=1,1,"***","***")"},
             {R"(AT+CSCS="GSM";+CPIN=4711)", R"(AT+CSCS="***")"},
             {"+CPIN: SIM PIN", "+CPIN: SIM PIN"},
             {R"(+CNUM: "Anna","+1 555 010",145)", R"(+CNUM: "***","***",145)"},
             {R"(+CREG: 2,1,"1A2B","00C0FFEE")", R"(+CREG: 2,1,"***","***")"},
             {"+CUSD: 0,Credit 12,50,15", "+CUSD: 0,***"},
             {"Top up at *123#", "<15 characters>"},
             {"*Swordfish", "<10 characters>"},
             {"#Voucher: 482,913", "<17 characters>"},
             {"+15550100002", "<12 characters>"},
             {"490154203237518", "<15 digits>"},
             {"+CGSN: 490154203237518", "+CGSN: ***"},
             {"^BOOT:20211,0,0,0,75", "^BOOT: ***,0,0,0,75"},
             {R"(+CPMS: "SM",3,30)", R"(+CPMS: "SM",3,30)"},
             {"+CMS ERROR: Unknown error", "+CMS ERROR: Unknown error"},
             {"AT+CNMI=2,1,0,1,0", "AT+CNMI=2,1,0,1,0"},
             {"AT+CPMS=?", "AT+CPMS=?"},
             {sim::pdu_line(incoming("hello")),
              "<25 bytes: SMS-DELIVER, protocol 00, coding 00, header [], 5 units>"}}) {
        CHECK(mask_line(line, "AT") == masked);
    }
    CHECK(mask_line(sim::pdu_line(incoming("hello")), "AT+CGMM").starts_with("<25 bytes"));
    CHECK(mask_line("SIM7600E-H", "AT+CGMM") == "SIM7600E-H");
    CHECK(mask_line("+15550100002 has called", "AT+CGMM") == "+*********** has called");
}

TEST_CASE(
    "a transcript keeps the latest set-up and the latest lines, and joins what came in pieces") {
    Transcript transcript;
    transcript.add_output("ATE0\r", Time());
    transcript.add_input("AT+CPIN=47", Time(1s));
    transcript.add_input("11\r\n", Time(2s));
    for (int count = 0; count < 5000; ++count) {
        transcript.add_output(fmt::format("AT+CMGR={}\r", count % 1000), Time(3s));
    }
    const std::vector<std::string> lines = transcript.lines();
    REQUIRE(lines.size() == Transcript::most_lines + 1);
    CHECK(lines[0] == "    0.000 > ATE0");
    CHECK(lines[1] == "    2.000 < AT+CPIN=***");
    CHECK(lines[Transcript::lines_of_set_up] == "          * 4402 lines are left out");
    CHECK(lines.back() == "    3.000 > AT+CMGR=999");
}

TEST_CASE("no line of a USSD answer passes for one of the modem's") {
    Transcript transcript;
    transcript.add_input("+CUSD: 1,\"Menu\r\n#PIN: 123\r\nend\",15\r\n+CSQ: 9,99\r\n", Time());
    CHECK(transcript.lines() ==
          std::vector<std::string>{"    0.000 < +CUSD: 1,***", "    0.000 < <9 characters>",
                                   "    0.000 < <7 characters>", "    0.000 < +CSQ: 9,99"});
}

} // namespace
} // namespace gcs::modem
