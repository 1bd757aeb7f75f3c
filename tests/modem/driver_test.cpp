#include "modem/driver.hpp"
#include "modem/pdu/message.hpp"
#include "sim/carrier/virtual_modem.hpp"

#include <doctest/doctest.h>

#include <algorithm>

namespace gcs::modem {
namespace {

using namespace std::chrono_literals;
using State = ModemStatus::State;
using Outcome = SendResult::Outcome;

Bytes incoming(const std::string& text) {
    return encode_pdu(Deliver{.sender = "+15550100002", .user_data = text_message(text)}).value();
}

Bytes outgoing() {
    return encode_pdu(Submit{.recipient = "+15550100002", .user_data = text_message("out")})
        .value();
}

/// The driver and an emulated modem in virtual time. `answers` makes the modem misbehave.
struct Bench : Host {
    bool save(const Bytes& pdu, const std::optional<Slot>&) override {
        if (disk_works) {
            saved.push_back(pdu);
        }
        return disk_works;
    }
    void deleted(const Bytes&) override { ++deletions; }
    std::optional<Bytes> next_to_send() override { return std::exchange(to_send, std::nullopt); }
    void sent(const SendResult& result) override { results.push_back(result); }
    void status_changed(const ModemStatus& latest) override { status = latest; }

    /// A byte at a time, since a read may end anywhere.
    void say(std::string_view text) {
        for (const char character : text) {
            driver.receive({&character, 1}, now);
        }
    }

    void exchange() {
        for (std::string command = "first"; !command.empty();) {
            const std::string output = modem.take_output();
            say(tamper ? tamper(output) : output);
            command = driver.take_output();
            written += command;
            const auto scripted = std::ranges::find_if(
                answers, [&command](const auto& row) { return command.starts_with(row.first); });
            if (scripted != answers.end()) {
                say(scripted->second);
            } else {
                modem.receive(command, now);
            }
        }
    }

    void run_for(Duration duration) {
        for (const Time end = now + duration; now < end;) {
            driver.advance(now);
            modem.advance(now);
            exchange();
            now = earliest(earliest(driver.deadline(), modem.deadline()), end).value();
        }
    }

    Outcome send() {
        run_for(10s);
        to_send = outgoing();
        driver.wake();
        run_for(200s);
        REQUIRE(results.size() == 1);
        return std::exchange(results, {}).front().outcome;
    }

    Time now;
    int submissions = 0;
    sim::VirtualModem modem{"+15550100001", {.submit_time = 3s}, [this](const Submit&, ByteView) {
                                ++submissions;
                                return std::nullopt;
                            }};
    std::map<std::string, std::string> answers;
    std::function<std::string(const std::string&)> tamper;
    std::string written;
    bool disk_works = true;
    std::vector<Bytes> saved;
    int deletions = 0;
    std::optional<Bytes> to_send;
    std::vector<SendResult> results;
    ModemStatus status;
    Driver driver{*this, now};
};

TEST_CASE_FIXTURE(Bench, "it sends and receives whatever the modem's habits") {
    SUBCASE("by the book") {}
    SUBCASE("echo that cannot be turned off") {
        answers["ATE0"] = "\r\nOK\r\n";
    }
    SUBCASE("a prompt that an earlier program left open") {
        modem.receive("AT+CMGS=20\r0011", now);
    }
    SUBCASE("no notifications") {
        answers["AT+CNMI"] = "\r\n+CMS ERROR: 303\r\n";
    }
    SUBCASE("no OK after the PIN state") {
        answers["AT+CPIN?"] = "\r\n+CPIN: READY\r\n";
    }
    SUBCASE("Huawei's refusal") {
        answers["AT+CNUM"] = "\r\nCOMMAND NOT SUPPORT\r\n";
    }
    SUBCASE("no choice of stores") {
        answers["AT+CPMS=?"] = "\r\nERROR\r\n";
    }
    SUBCASE("a list that shows nothing") {
        answers["AT+CMGL"] = "\r\nOK\r\n";
    }
    SUBCASE("registered on LTE only") {
        answers["AT+CREG?"] = "\r\n+CREG: 0,3\r\n\r\nOK\r\n";
    }
    SUBCASE("noise between all lines, and a prompt on a line of its own") {
        tamper = [](const std::string& output) {
            std::string noisy;
            for (const char character : output) {
                noisy +=
                    character == '\n' ? std::string("\n^RSSI:9\r\n") : std::string(1, character);
            }
            return noisy + (output.ends_with("> ") ? "\r\n" : "");
        };
    }
    modem.deliver_message(incoming("waiting"));
    CHECK(send() == Outcome::accepted);
    modem.deliver_message(incoming("new"));
    run_for(5s);
    CHECK(status.state == State::ready);
    CHECK(saved == std::vector<Bytes>{incoming("waiting"), incoming("new")});
    CHECK(deletions == 2);
    CHECK(submissions == 1);
}

TEST_CASE_FIXTURE(Bench, "a message stays on the modem until it is saved") {
    disk_works = false;
    modem.deliver_message(incoming("precious"));
    run_for(5min);
    CHECK(written.find("CMGD") == std::string::npos);
    disk_works = true;
    run_for(5s);
    CHECK(saved == std::vector<Bytes>{incoming("precious")});
}

TEST_CASE_FIXTURE(Bench, "a report within a reply is not taken for the reply's PDU") {
    const Bytes report = encode_pdu(StatusReport{.recipient = "+15550100002"}).value();
    run_for(1s);
    answers["AT+CMGR=0"] = fmt::format("\r\n+CMGR: 0,,24\r\n+CDS: ,25\r\n{}\r\n{}\r\n\r\nOK\r\n",
                                       to_hex(report), to_hex(incoming("in slot 0")));
    say("\r\n+CMTI: \"SM\",0\r\n");
    run_for(1s);
    CHECK(saved == std::vector<Bytes>{incoming("in slot 0"), report});
}

TEST_CASE_FIXTURE(Bench, "a late answer is not credited to another slot") {
    run_for(1s);
    answers["AT+CMGR=1"] = "";
    modem.deliver_message(incoming("one"));
    modem.deliver_message(incoming("two"));
    run_for(10001ms);
    say(fmt::format("\r\n+CMGR: 0,,24\r\n{}\r\n\r\nOK\r\n", to_hex(incoming("one"))));
    run_for(10s);
    CHECK(saved == std::vector<Bytes>{incoming("one"), incoming("two")});
}

TEST_CASE_FIXTURE(Bench, "a failed send is told from one that may have left") {
    const std::string pdu = sim::pdu_line(outgoing());
    for (const auto& [answer, outcome] : std::vector<std::pair<std::string, Outcome>>{
             {"+CMS ERROR: 1", Outcome::refused},
             {"+CMS ERROR: 304", Outcome::refused},
             {"+CMS ERROR: 42", Outcome::try_again},
             {"+CME ERROR: 30", Outcome::try_again},
             {"+CMS ERROR: 500", Outcome::doubtful},
             {"+CMS ERROR: Unknown error", Outcome::doubtful},
             {"ERROR", Outcome::doubtful},
             {"+CMS ERROR: 332", Outcome::unknown},
             {"^BOOT:1,0,0", Outcome::unknown}}) {
        answers = {{"AT+CMGS", "\r\n> "}, {pdu, "\r\n" + answer + "\r\n"}};
        CHECK(send() == outcome);
    }
    answers = {{"AT+CMGS", ""}};
    written.clear();
    CHECK(send() == Outcome::try_again);
    CHECK(written.find(pdu) == std::string::npos);
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Bench, "it says what is wrong, sends nothing meanwhile, and recovers") {
    std::string detail;
    SUBCASE("silence") {
        answers["AT"] = "";
        detail = "the modem does not answer";
    }
    SUBCASE("a locked SIM") {
        answers["AT+CPIN?"] = "\r\n+CPIN: SIM PIN\r\n\r\nOK\r\n";
        detail = "the SIM is not ready: it says SIM PIN";
    }
    SUBCASE("no network") {
        modem.set_coverage(false);
    }
    to_send = outgoing();
    run_for(5min);
    CHECK(status.state == (detail.empty() ? State::searching : State::failed));
    CHECK(status.detail == detail);
    CHECK(submissions == 0);

    answers.clear();
    modem.set_coverage(true);
    run_for(20s);
    CHECK(submissions == 1);
    CHECK(status.number == PhoneNumber::parse("+15550100001").value());
}

TEST_CASE_FIXTURE(Bench, "a list that hangs is not asked for again") {
    answers["AT+CMGL"] = "";
    modem.deliver_message(incoming("waiting"));
    run_for(70s);
    CHECK(saved == std::vector<Bytes>{incoming("waiting")});
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Bench, "a busy SIM is waited for, and not taken for a modem that can do less") {
    for (const char* command : {"AT+CPMS", "AT+CNMI", "AT+CNUM"}) {
        answers[command] = "\r\n+CMS ERROR: 314\r\n";
    }
    run_for(5s);
    answers.clear();
    run_for(15s);
    CHECK(status.number);
}

TEST_CASE_FIXTURE(Bench, "after a restart no slot is deleted until it has been read again") {
    answers["AT+CMGD=1"] = "\r\nRDY\r\n\r\nOK\r\n";
    modem.deliver_message(incoming("one"));
    modem.deliver_message(incoming("two"));
    run_for(200ms);
    CHECK(written.ends_with("AT+CMGD=1\r"));
}

TEST_CASE_FIXTURE(Bench, "a modem that restarts without a word is set up again") {
    run_for(1s);
    modem.restart();
    run_for(65s);
    modem.deliver_message(incoming("after"));
    run_for(10ms);
    CHECK(saved == std::vector<Bytes>{incoming("after")});
}

TEST_CASE_FIXTURE(Bench, "a modem that restarts is set up again") {
    run_for(1s);
    modem.restart();
    say("\r\nRDY\r\n");
    run_for(2s);
    modem.deliver_message(incoming("after"));
    run_for(10ms);
    CHECK(saved == std::vector<Bytes>{incoming("after")});
}

} // namespace
} // namespace gcs::modem
