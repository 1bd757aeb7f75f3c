#include "tests/support/modem_bench.hpp"

namespace gcs::modem {
namespace {

struct Counter : Bench {
    std::string ussd(const std::string& code) {
        std::string answer = "no callback";
        run_for(1s);
        driver().errands().dial_ussd(code, [&answer](const Result<UssdAnswer>& result) {
            answer = result ? result->text + (result->awaits_reply ? " ..." : "") : result.error();
        });
        run_for(1min);
        return answer;
    }

    Result<Reply> command(const std::string& text) {
        Result<Reply> reply = failure("no callback");
        run_for(1s);
        driver().errands().pass_through(text, [&reply](const auto& result) { reply = result; });
        run_for(4min);
        return reply;
    }
};

TEST_CASE_FIXTURE(Counter, "a USSD answer is read in each form that modems give it") {
    CHECK(ussd("*100#") == "Your balance is 4.20 EUR, valid until 31.12.");
    CHECK(ussd("*101#") == "1 Balance\n2 Top up ...");
    CHECK(ussd("1") == "Your balance is 4.20 EUR, valid until 31.12.");
    CHECK(ussd("*999#") == "the network does not know the code");

    answers["AT+CUSD=1"] = "\r\n+CUSD: 0,\"say \"yes\", please\",15\r\n\r\nOK\r\n";
    CHECK(ussd("*100#") == "say \"yes\", please");
    answers["AT+CUSD=1"] = "\r\nOK\r\n\r\n+CUSD: 2,\"04110430043B\",72\r\n";
    CHECK(ussd("*100#") == "Бал");
    answers["AT+CUSD=1"] = "\r\nOK\r\n\r\n+CUSD: 0,\"1234\",15\r\n";
    CHECK(ussd("*100#") == "1234");
    answers["AT+CUSD=1"] = "\r\nOK\r\n";
    CHECK(ussd("*100#") == "the network did not answer");

    answers = {{"AT+CUSD=1,\"*", "\r\nERROR\r\n"},
               {"AT+CUSD=1,\"AA180C3602\"", "\r\nOK\r\n\r\n+CUSD: 0,\"E8329BFD06\",15\r\n"}};
    CHECK(ussd("*100#") == "hello");
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Counter, "ussd-packed-only") {
    SUBCASE("codes and answers") {
        modem.switch_on("ussd-packed-only=1");
    }
    SUBCASE("answers alone") {
        modem.switch_on("ussd-packed-only=2");
    }
    CHECK(ussd("*101#") == "1 Balance\n2 Top up ...");
    reopen();
    CHECK(ussd("98") == "Your balance is 4.20 EUR, valid until 31.12.");
}

TEST_CASE_FIXTURE(Counter, "one refusal does not turn a standard modem into one that packs") {
    answers["AT+CUSD=1,\"*"] = "\r\n+CME ERROR: 100\r\n";
    CHECK(ussd("*100#") == "the network does not know the code");
    answers.clear();
    CHECK(ussd("*100#").starts_with("Your balance"));
}

TEST_CASE_FIXTURE(Counter, "ussd-two-answers") {
    modem.switch_on("ussd-two-answers");
    CHECK(ussd("*101#") == "Session closing\n1 Balance\n2 Top up ...");
    answers["AT+CUSD=1"] =
        "\r\n+CUSD: 2,\"Session closing\",15\r\n\r\n+CUSD: 0,\"Credit 12.50\",15\r\n\r\nOK\r\n";
    CHECK(ussd("*100#") == "Session closing\nCredit 12.50");
    answers["AT+CUSD=1"] = "\r\n+CUSD: 0,\"Credit 12.50\",15\r\n\r\nOK\r\n\r\n+CUSD: 2\r\n";
    CHECK(ussd("*100#") == "Credit 12.50");
}

TEST_CASE_FIXTURE(Counter, "ussd-odd-text") {
    modem.switch_on("ussd-odd-text");
    CHECK(ussd("*100#") == "Crédit: 4,20 EUR");
    answers["AT+CUSD=1"] = "\r\nOK\r\n\r\n+CUSD: 0,\"\xE9t\xE9, 12\"\r\n";
    CHECK(ussd("*100#") == "été, 12");
    answers["AT+CUSD=1"] = "\r\nOK\r\n\r\n+CUSD: 0,\"491701234567\",15\r\n";
    CHECK(ussd("*100#") == "491701234567");
}

TEST_CASE_FIXTURE(Counter, "ussd-late-error") {
    modem.switch_on("ussd-late-error");
    CHECK(ussd("*100#") == "the modem took the code, and then reported +CME ERROR: 257");
    CHECK(written.find("AT+CUSD=1") == written.rfind("AT+CUSD=1"));
}

TEST_CASE_FIXTURE(Counter, "a USSD answer that goes to another port puts the route right") {
    modem.switch_on("reports-other-port=1");
    CHECK(ussd("*100#").ends_with("so try again"));
    CHECK(ussd("*100#").starts_with("Your balance"));
}

TEST_CASE_FIXTURE(Counter, "a command is passed through, and what it changed is set up again") {
    CHECK(command("at+csq").value().text == std::vector<std::string>{"+CSQ: 20,99"});
    CHECK(command("AT+NONSENSE").value().error == "ERROR");
    CHECK(command("AT+CNMI=0,0,0,0,0").value().ok());
    modem.deliver_message(incoming("announced"));
    run_for(10ms);
    CHECK(saved.size() == 1);
}

TEST_CASE_FIXTURE(Counter, "a locked SIM can be opened by hand") {
    modem.switch_on("pin-lockout=4711");
    CHECK(command("AT+CPIN=\"4711\"").value().ok());
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Counter, "what could break out of the command, or cost an SMS, is refused") {
    for (const char* text : {"", "hello", "AT\rAT+CMGD=1,4", "AT+CMGS=15", "at+csq;+c mss=1"}) {
        CHECK_FALSE(command(text));
    }
    CHECK(ussd("*1\";+CMSS=1").starts_with("a USSD code is"));
    CHECK_FALSE(wrote("CMGD=1,4"));
    CHECK_FALSE(wrote("CUSD"));
}

TEST_CASE_FIXTURE(Counter, "a request to a hung modem fails, and does not wait for ever") {
    modem.switch_on("no-at-port");
    CHECK(command("AT").error() == "the modem went away, or has stopped answering");
}

} // namespace
} // namespace gcs::modem
