#include "tests/support/modem_bench.hpp"

namespace gcs::modem {
namespace {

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
    SUBCASE("the slot can be read after that") {
        answers.clear();
        run_for(10s);
    }
    SUBCASE("it can only be listed") {
        run_for(40s);
    }
    CHECK(saved == std::vector<Bytes>{incoming("one"), incoming("two")});
}

TEST_CASE_FIXTURE(Bench, "a failed send is told from one that may have left") {
    const std::string pdu = sim::pdu_line(outgoing());
    for (const auto& [answer, outcome] : std::vector<std::pair<std::string, Outcome>>{
             {"+CMS ERROR: 1", Outcome::refused},
             {"+CMS ERROR: 304", Outcome::refused},
             {"+CMS ERROR: 42", Outcome::try_again},
             {"+CMS ERROR: 21", Outcome::barred},
             {"+CMS ERROR: 330", Outcome::sim_unfit},
             {"+CME ERROR: 10", Outcome::sim_unfit},
             {"+CMS ERROR: 515", Outcome::doubtful},
             {"+cms error: network TIMEOUT", Outcome::unknown},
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
        detail = "the modem does not answer, and no reset has helped";
    }
    SUBCASE("a locked SIM") {
        answers["AT+CPIN?"] = "\r\n+CPIN: SIM PIN\r\n\r\nOK\r\n";
        detail = "the SIM needs a PIN, and none is configured";
    }
    SUBCASE("no network") {
        modem.set_coverage(false);
        detail = "it is not registered on a network";
    }
    to_send = {outgoing()};
    run_for(4min);
    CHECK(status.state == (problem() == Problem::no_network ? State::searching : State::failed));
    CHECK(status.fault.value().detail == detail);
    CHECK(submissions == 0);

    answers.clear();
    modem.set_coverage(true);
    run_for(20s);
    CHECK(submissions == 1);
    CHECK(status.identity.value().number == PhoneNumber::parse("+15550100001").value());
}

TEST_CASE_FIXTURE(Bench, "a list that hangs is not asked for again") {
    answers["AT+CMGL"] = "";
    modem.deliver_message(incoming("waiting"));
    run_for(70s);
    CHECK(saved == std::vector<Bytes>{incoming("waiting")});
    CHECK(status.state == State::ready);
    modem.deliver_message(incoming("at a replug"));
    reopen();
    run_for(1s);
    CHECK(saved.size() == 2);
}

TEST_CASE_FIXTURE(Bench, "a busy SIM is waited for, and not taken for a modem that can do less") {
    for (const char* command : {"AT+CPMS", "AT+CNMI", "AT+CNUM"}) {
        answers[command] = "\r\n+CMS ERROR: 314\r\n";
    }
    run_for(5s);
    answers.clear();
    run_for(15s);
    CHECK(status.identity.value().number);
}

TEST_CASE_FIXTURE(Bench, "after a restart no slot is deleted until it has been read again") {
    answers["AT+CMGD=1"] = "\r\nRDY\r\n\r\nOK\r\n";
    modem.deliver_message(incoming("one"));
    modem.deliver_message(incoming("two"));
    run_for(150ms);
    CHECK(written.ends_with("AT+CMGD=1\r\x1B\r"));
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

TEST_CASE_FIXTURE(Bench, "a command that the modem passes over in silence is done without") {
    answers["AT+CNUM"] = answers["AT+CSQ"] = answers["AT+CGMI"] = "";
    CHECK(send() == Outcome::accepted);
    CHECK(remedies.empty());
    written.clear();
    run_for(30min);
    CHECK_FALSE(wrote("AT+CSQ"));
}

TEST_CASE_FIXTURE(Bench, "no PDU is written unless the attempt is on disk") {
    disk_works = false;
    CHECK(send() == Outcome::try_again);
    CHECK(submissions == 0);
    disk_works = true;
    CHECK(send() == Outcome::accepted);
}

TEST_CASE_FIXTURE(Bench, "no PDU is written to a modem whose echo shows that it has restarted") {
    run_for(1s);
    answers["AT+CMGS"] = "AT+CMGS=15\r\r\n> ";
    CHECK(send() == Outcome::try_again);
    CHECK_FALSE(wrote("\x1A"));
}

TEST_CASE_FIXTURE(Bench, "one slow answer does not end the asking") {
    answers = {{"AT+CREG?", ""},
               {"AT+CEREG?", "\r\nERROR\r\n"},
               {"AT+CGREG?", "\r\n+CGREG: 0,0\r\n\r\nOK\r\n"}};
    run_for(4s);
    answers.erase("AT+CREG?");
    CHECK(send() == Outcome::accepted);
}

TEST_CASE_FIXTURE(Bench, "a SIM that is busy and gives no cause is waited for") {
    for (const char* command : {"AT+CPIN", "AT+CPMS", "AT+CNMI"}) {
        answers[command] = "\r\nERROR\r\n";
    }
    run_for(10s);
    answers.clear();
    run_for(1s);
    modem.deliver_message(incoming("announced"));
    run_for(10ms);
    CHECK(saved.size() == 1);
}

TEST_CASE_FIXTURE(Bench, "a port that is deaf at first is ready soon after") {
    modem.switch_on("no-at-port");
    run_for(800ms);
    modem.switch_off("no-at-port");
    run_for(500ms);
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Bench, "a late error for the escape is not taken for the probe's answer") {
    tamper = [](const std::string& output) {
        return output.find("+CMGF: 0") == std::string::npos ? output : "\r\nERROR\r\n" + output;
    };
    settings.imei = "00001555010000";
    run_for(1s);
    CHECK(status.state == State::ready);
}

TEST_CASE_FIXTURE(Bench, "a message that the modem only claims to delete is saved once") {
    answers["AT+CMGD"] = "\r\nOK\r\n";
    modem.deliver_message(incoming("sticky"));
    run_for(5min);
    CHECK(saved.size() == 1);
}

TEST_CASE_FIXTURE(Bench, "the same words that come again into the same slot are another message") {
    run_for(1s);
    tamper = [this, again = true](const std::string& output) mutable {
        if (written.ends_with("AT+CMGD=1\r") && std::exchange(again, false)) {
            modem.deliver_message(incoming("yes"));
        }
        return output;
    };
    modem.deliver_message(incoming("yes"));
    run_for(1s);
    CHECK(saved.size() == 2);
}

TEST_CASE_FIXTURE(Bench, "notifications that have worked and then stop are looked for again") {
    modem.switch_on("urc-other-port");
    answers["AT^PORTSEL=0"] = "\r\nOK\r\n";
    modem.receive("AT^PORTSEL=1\r", now);
    run_for(1s);
    modem.deliver_message(incoming("announced"));
    run_for(1s);
    modem.receive("AT^PORTSEL=0\r", now);
    modem.deliver_message(incoming("found by polling"));
    run_for(70s);
    modem.deliver_message(incoming("announced again"));
    run_for(10ms);
    CHECK(saved.size() == 3);
}

TEST_CASE_FIXTURE(Bench, "a restart in the middle of an SMS is not waited out") {
    run_for(1s);
    to_send = {outgoing(), outgoing()};
    driver().wake();
    run_for(1s);
    modem.restart();
    say("\r\nRDY\r\n");
    run_for(15s);
    REQUIRE(results.size() == 2);
    CHECK(results[0].outcome == Outcome::unknown);
    CHECK(results[1].outcome == Outcome::accepted);
}

TEST_CASE_FIXTURE(Bench, "it tells who and where it is") {
    run_for(1s);
    CHECK(status.identity == Identity{"gcsd", "gcs-sim modem", "000015550100001", "001015550100001",
                                      PhoneNumber::parse("+15550100001").value()});
    CHECK(status.network == Network{Registration::home, -73, "Test Net", "4G", "+15550100000"});
}

TEST_CASE_FIXTURE(Bench, "another modem on the port is left alone") {
    settings.imei = "490154203237518";
    modem.deliver_message(incoming("not ours"));
    run_for(1min);
    CHECK(problem() == Problem::wrong_modem);
    CHECK(modem.count_stored() == 1);
}

TEST_CASE_FIXTURE(Bench, "a modem that has lost its SIM is restarted, ever more rarely") {
    answers["AT+CPIN?"] = "\r\n+CME ERROR: 10\r\n";
    run_for(36min);
    CHECK(problem() == Problem::no_sim);
    CHECK(remarks.size() == 3);
}

} // namespace
} // namespace gcs::modem
