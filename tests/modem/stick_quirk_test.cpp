// The quirks that single makes of modem have, and their kin.

#include "tests/support/quirk_bench.hpp"

namespace gcs::modem {
namespace {

TEST_CASE_FIXTURE(Quirky, "cpms-three-stores") {
    SUBCASE("any three") {
        modem.switch_on("cpms-three-stores=1");
    }
    SUBCASE("no ME as the last, and no word on the stores in force") {
        modem.switch_on("cpms-three-stores=2");
        answers["AT+CPMS?"] = "\r\nERROR\r\n";
    }
    SUBCASE("no list of stores") {
        modem.switch_on("cpms-three-stores=1");
        answers["AT+CPMS=?"] = "\r\nERROR\r\n";
    }
    modem.receive("AT+CPMS=\"SM\",\"SM\",\"SM\"\r", now);
    modem.take_output();
    modem.switch_on("status-report-routes=2");
    run_for(500ms);
    CHECK(status.state == State::ready);
    check_prompt_receiving();
    check_reports();
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "a modem that cannot receive is not ready, and recovers by itself") {
    SUBCASE("nothing can be read") {
        modem.switch_on("cpms-three-stores=3");
        run_for(5s);
        CHECK(problem() == Problem::no_storage);
    }
    SUBCASE("the store that receives cannot be selected") {
        modem.receive("AT+CPMS=\"SM\",\"SM\",\"ME\"\r", now);
        answers["AT+CPMS=\"ME\""] = "\r\nERROR\r\n";
    }
    SUBCASE("it receives into MT, and no store can be selected") {
        answers["AT+CPMS?"] = "\r\n+CPMS: \"MT\",1,60,\"MT\",1,60,\"MT\",1,60\r\n\r\nOK\r\n";
        answers["AT+CPMS=\""] = "\r\nERROR\r\n";
    }
    SUBCASE("what it announces is neither listed nor read") {
        modem.switch_on("cmgl-quirks=1");
        answers["AT+CMGR"] = "\r\n+CMS ERROR: 500\r\n";
        run_for(1s);
    }
    SUBCASE("it is full, and nothing can be deleted") {
        modem.switch_on("storage-full=1");
        modem.switch_on("delete-fails=1");
    }
    modem.deliver_message(incoming("waiting"));
    run_for(20s);
    for (int look = 0; look < 100; ++look) {
        run_for(1100ms);
        REQUIRE(status.state == State::failed);
    }
    CHECK(problem() == Problem::no_storage);
    CHECK(modem.count_stored() == 1);

    answers.clear();
    modem.switch_off("cpms-three-stores");
    modem.switch_off("delete-fails");
    run_for(15s);
    CHECK(status.state == State::ready);
    CHECK(saved == std::vector<Bytes>{incoming("waiting")});
}

TEST_CASE_FIXTURE(Quirky, "a store that receives nothing need not work") {
    answers["AT+CPMS=\"ME\""] = answers["AT+CPMS=\"SR\""] = "\r\nERROR\r\n";
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "a store that is in force is read though none can be selected") {
    answers["AT+CPMS=\""] = "\r\nERROR\r\n";
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "offline-mode") {
    SUBCASE("a Huawei is not put into it") {
        modem.switch_on("offline-mode=2");
        modem.switch_on("radio-stall");
        run_for(6min);
        CHECK(wrote("AT+CFUN=0"));
        CHECK_FALSE(wrote("AT+CFUN=4"));
    }
    SUBCASE("a stick that does not say it is a Huawei is restarted") {
        modem.switch_on("offline-mode=1");
        modem.switch_on("radio-stall");
        answers["AT+CGMI"] = "\r\nZOWEE\r\n\r\nOK\r\n";
        run_for(6min);
        CHECK(wrote("AT+CFUN=4"));
    }
    SUBCASE("one that refuses the restart too is reset, ever more rarely") {
        modem.switch_on("offline-mode=2");
        modem.receive("AT+CFUN=4\r", now);
        run_for(5s);
        CHECK(problem() == Problem::radio_off);
        CHECK(remedies == std::vector{Remedy::reset_usb});
        run_for(24h);
        CHECK(remedies.size() < 50);
        modem.restart();
        run_for(15s);
    }
    CHECK(status.state == State::ready);
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "a radio that cannot be switched off is cured by a restart") {
    modem.set_coverage(false);
    answers["AT+CFUN=4"] = answers["AT+CFUN=0"] = "\r\nERROR\r\n";
    run_for(6min);
    CHECK(wrote("AT+CFUN=1,1"));
}

TEST_CASE("reports-other-port") {
    for (const auto& [kind, lost] : {std::pair(1, 1), std::pair(2, 2), std::pair(3, 0)}) {
        CAPTURE(kind);
        Quirky bench;
        bench.modem.switch_on(fmt::format("reports-other-port={}", kind));
        for (int count = 0; count < 5; ++count) {
            bench.run_for(1s);
            bench.to_send = {
                encode_pdu(Submit{.recipient = "+15550100002", .wants_report = true}).value()};
            bench.driver().wake();
            bench.run_for(10s);
            bench.modem.deliver_report(report());
            bench.run_for(1min);
        }
        CHECK(std::ssize(std::exchange(bench.saved, {})) == 5 - lost);
        bench.modem.restart();
        bench.reopen();
        bench.check_reports();
    }
}

TEST_CASE_FIXTURE(Quirky, "a carrier that never reports does not keep the route changing") {
    modem.switch_on("reports-other-port=2");
    for (int count = 0; count < 20; ++count) {
        written.clear();
        to_send = {encode_pdu(Submit{.recipient = "+15550100002", .wants_report = true}).value()};
        driver().wake();
        run_for(1min);
    }
    CHECK_FALSE(wrote("QURCCFG"));
}

TEST_CASE_FIXTURE(Quirky, "the user's setup lines are never undone") {
    modem.switch_on("reports-other-port=2");
    settings.setup_commands = {R"(at+qurccfg="urcport","uart1")", "AT+CNMI=1,1,0,2,0", "AT+CMMS=2"};
    check_reports();
    to_send.assign(2, outgoing());
    driver().wake();
    check_receiving();
    CHECK(submissions == 2);
    for (const char* ours : {"AT+QURCCFG", "AT+CNMI=2", "AT+CMMS=1"}) {
        CHECK_FALSE(wrote(ours));
    }
}

TEST_CASE_FIXTURE(Quirky, "cdma-pdu") {
    modem.switch_on("cdma-pdu");
    modem.deliver_message(incoming("long enough to pass for the fields of a GSM PDU"));
    run_for(1s);
    REQUIRE(saved.size() == 1);
    CHECK(to_hex(saved[0]).starts_with("00000210020207"));
    CHECK(decode_pdu(saved[0]).error().starts_with("this is a CDMA PDU"));
}

TEST_CASE_FIXTURE(Quirky, "odd-length-pdu") {
    modem.switch_on("odd-length-pdu");
    modem.deliver_message(incoming("listed"));
    run_for(1s);
    modem.deliver_message(incoming("announced"));
    modem.deliver_report(report());
    run_for(1s);
    REQUIRE(saved.size() == 3);
    CHECK(std::get<Deliver>(decode_pdu(saved[0]).value()).user_data.text() == "listed");
    CHECK(modem.count_stored() == 0);
}

TEST_CASE_FIXTURE(Quirky,
                  "a PDU that loses digits on the line is read again before it is deleted") {
    run_for(1s);
    const std::string whole = sim::pdu_line(incoming("all of this"));
    std::size_t lost = 6;
    int spoilt_reads = 1;
    SUBCASE("several digits") {}
    SUBCASE("one digit, so that it still decodes") {
        lost = 1;
    }
    SUBCASE("and the second read fails") {
        spoilt_reads = 2;
    }
    tamper = [&, reads = 0](std::string output) mutable {
        const auto start = output.find(whole);
        if (start != std::string::npos && ++reads <= spoilt_reads) {
            output = reads == 1 ? output.erase(start + whole.size() - 10, lost)
                                : "\r\n+CMS ERROR: 314\r\n";
        }
        return output;
    };
    modem.deliver_message(incoming("all of this"));
    run_for(10s);
    CHECK(saved == std::vector<Bytes>{incoming("all of this")});
}

TEST_CASE_FIXTURE(Quirky, "an error that comes after the OK is reported") {
    run_for(1s);
    SUBCASE("for an SMS") {
        answers = {{"AT+CMGS", "\r\n> "}, {sim::pdu_line(outgoing()), "\r\nOK\r\n"}};
        to_send = {outgoing()};
        driver().wake();
        run_for(6s);
        say("\r\n+CMS ERROR: 42\r\n");
        CHECK(results.at(0).outcome == Outcome::try_again);
    }
    SUBCASE("for anything else, and once") {
        say("\r\n+CME ERROR: 13\r\n\r\n+CME ERROR: 13\r\n");
        CHECK(remarks == std::vector<std::string>{
                             "it reports +CME ERROR: 13 after its last command had ended"});
    }
}

TEST_CASE_FIXTURE(Quirky, "pi-uart") {
    modem.switch_on("pi-uart");
    run_for(5min);
    CHECK(status.fault == login_console());
    CHECK(remedies.empty());
    modem.switch_off("pi-uart");
    run_for(20s);
    check_all_works();
}

} // namespace
} // namespace gcs::modem
