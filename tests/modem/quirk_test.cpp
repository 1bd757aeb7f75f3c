// The quirks of the emulated modem, each under its name. Those of single makes are in
// stick_quirk_test.cpp and errands_test.cpp, and what the daemon makes of the driver's results is
// in end_to_end/test_quirks.py.

#include "tests/support/quirk_bench.hpp"

namespace gcs::modem {
namespace {

using enum SendResult::Outcome;

TEST_CASE("these make no difference, though each shows on the line") {
    for (const auto& [quirk, sign] : std::vector<std::pair<std::string, std::string>>{
             {"echo", "AT+CMGS="},
             {"urc-in-response", "^RSSI:9\r\n\r\n+CMGR"},
             {"vendor-noise", "PB DONE"},

             {"stuck-in-prompt", "\r\nOK\r\n\rAT+CMGF?"},
             {"cscs-ucs2-hex", "+CPMS: \"SM\""},
             {"cnmi-unsupported=1", "+CNMI: 1,1,0,2,1"},
             {"cnmi-unsupported=2", "+CMS ERROR: 303"},
             {"storage-mismatch", "+CMTI: \"ME\""},
             {"index-base", "+CMTI: \"SM\",0"},
             {"storage-full=1", "^SMMEMFULL"},
             {"delete-fails", "+CMS ERROR: 320"},
             {"cmgl-quirks=1", "+CPMS: 3,"},
             {"cmgl-quirks=2", "+CPMS: 3,"},
             {"cmgl-quirks=3", "+CMGL: 4,"},
             {"cmgl-quirks=4", "+CMGL: 1,0,2"},
             {"cmgr-empty-slot", "+CMGR: 0,,0\r\n00"},
             {"registration-domains", "+CREG: 1,3"},
             {"sms-only-registration=6", "+CREG: 1,6"},
             {"sms-only-registration=7", "+CREG: 1,7"},
             {"sms-only-registration=11", "+CREG: 1,11"}}) {
        CAPTURE(quirk);
        Quirky bench;
        bench.modem.switch_on(quirk);
        bench.check_all_works();
        CHECK(bench.has_heard(sign));
        CHECK(bench.remedies.empty());
    }
}

TEST_CASE_FIXTURE(Quirky, "vendor-noise") {
    modem.switch_on("vendor-noise");
    run_for(10s);
    CHECK(wrote("AT^CURC=0"));
    written.clear();
    run_for(10min);
    CHECK_FALSE(wrote("ATE0")); // "SMS DONE" has been found to mean nothing.
}

TEST_CASE_FIXTURE(Quirky, "urc-other-port") {
    SUBCASE("Huawei") {
        modem.switch_on("urc-other-port=1");
    }
    SUBCASE("Quectel") {
        modem.switch_on("urc-other-port=2");
    }
    run_for(1s);
    modem.deliver_message(incoming("by polling"));
    run_for(4s);
    CHECK(std::exchange(saved, {}).size() == 1);
    run_for(4s);
    check_prompt_receiving();
}

TEST_CASE_FIXTURE(Quirky, "odd-final-result") {
    modem.switch_on("odd-final-result");
    modem.receive("ATE0\rAT+CPIN?\rAT+NONSENSE\r", now);
    CHECK(modem.take_output().ends_with("+CPIN: READY\r\n\r\nCOMMAND NOT SUPPORT\r\n"));
    settings.setup_commands = {"AT+NONSENSE"};
    run_for(1s);
    CHECK(status.state == State::ready);
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "prompt-variants") {
    modem.switch_on("prompt-variants=2");
    CHECK(send_several(3) == std::vector{accepted, try_again, accepted});
    CHECK(std::ranges::count(written, '\x1A') == 2);
}

TEST_CASE_FIXTURE(Quirky, "stuck-in-prompt") {
    modem.receive("AT+CMGS=15\r" + sim::pdu_line(outgoing()), now);
    run_for(1s);
    CHECK(status.state == State::ready);
    CHECK(submissions == 0);
}

TEST_CASE("late-reply") {
    for (int period = 37; period < 50; ++period) {
        Quirky bench;
        bench.modem.switch_on(fmt::format("late-reply={}", period));
        bench.check_receiving();
    }
    Quirky bench;
    bench.run_for(1s);
    bench.modem.switch_on("late-reply=2");
    bench.to_send = {outgoing()};
    bench.driver().wake();
    bench.run_for(5s);
    bench.modem.switch_off("late-reply");
    bench.run_for(180s);
    CHECK(bench.results.at(0).outcome == unknown);
    CHECK(bench.late_references == std::vector<std::uint8_t>{1});
}

TEST_CASE_FIXTURE(Quirky, "modem-hang") {
    run_for(1s);
    SUBCASE("a restart helps") {
        modem.switch_on("modem-hang=1");
        run_for(71s);
        CHECK(problem() == Problem::silent); // In spite of all the ^BOOT.
        run_for(20s);
        CHECK(remedies == std::vector{Remedy::reopen});
        CHECK(wrote("AT+CFUN=1,1"));
    }
    SUBCASE("nothing helps but a replug") {
        modem.switch_on("modem-hang=2");
        run_for(3min);
        CHECK(remedies == std::vector{Remedy::reopen, Remedy::reset_usb});
        CHECK(problem() == Problem::hung);
        run_for(24h);
        CHECK(std::ranges::count(remedies, Remedy::reset_usb) < 20);
        modem.restart();
    }
    check_all_works();
}

TEST_CASE("settings-lost") {
    for (int period = 41; period < 54; ++period) {
        Quirky bench;
        bench.modem.switch_on(fmt::format("settings-lost={}", period));
        bench.modem.switch_on("storage-mismatch");
        bench.check_receiving();
        CHECK(bench.has_heard("+CMGF: 1"));
    }
}

TEST_CASE_FIXTURE(Quirky, "cmgs-slow") {
    modem.switch_on("cmgs-slow=170");
    CHECK(send() == accepted);
    CHECK(wrote("\x1A"
                "AT"));
    CHECK_FALSE(wrote("\x1A\x1B"));
}

TEST_CASE_FIXTURE(Quirky, "cmgs-unknown-outcome") {
    modem.switch_on("cmgs-unknown-outcome=2");
    CHECK(send_several(4) == std::vector{accepted, unknown, accepted, unknown});
    CHECK(submissions == 3);
}

TEST_CASE_FIXTURE(Quirky, "poison-message") {
    modem.switch_on("poison-message");
    CHECK(send("+15550100666") == doubtful);
    CHECK(send() == accepted);
}

TEST_CASE_FIXTURE(Quirky, "error-format") {
    modem.switch_on("error-permanent");
    modem.switch_on("error-format=2");
    CHECK(send("+15550100404") == refused);
    modem.switch_on("error-format=0");
    CHECK(send("+15550100404") == doubtful);
}

TEST_CASE_FIXTURE(Quirky, "error-permanent") {
    for (const int code : {1, 95, 99, 128, 176, 195, 196, 198, 199, 303, 304}) {
        modem.switch_on(fmt::format("error-permanent={}", code));
        CHECK(send("+15550100404") == refused);
    }
}

TEST_CASE_FIXTURE(Quirky, "error-transient") {
    for (const int code : {27, 38, 41, 42, 47, 192, 194, 314, 331, 332}) {
        modem.switch_on(fmt::format("error-transient={}", code));
        CHECK(send_several(3).back() == (code == 332 ? unknown : try_again));
    }
}

TEST_CASE_FIXTURE(Quirky, "error-needs-operator") {
    for (const int code : {8, 10, 21, 29, 50, 193, 310, 311, 312, 313, 315, 316, 317, 318, 330}) {
        modem.switch_on(fmt::format("error-needs-operator={}", code));
        CHECK(send() == (code < 300 ? barred : sim_unfit));
    }
    for (const int code : {28, 30}) {
        modem.switch_on(fmt::format("error-needs-operator={}", code));
        CHECK(send() == unknown_subscriber);
    }
}

TEST_CASE_FIXTURE(Quirky, "error-ambiguous") {
    for (const int code : {500, 512, 515}) {
        modem.switch_on(fmt::format("error-ambiguous={}", code));
        CHECK(send_several(7).back() == doubtful);
    }
}

TEST_CASE_FIXTURE(Quirky, "smsc-missing") {
    modem.switch_on("smsc-missing");
    CHECK(send() == sim_unfit);
    CHECK(status.network.sms_centre == "");
    settings.sms_centre = "+15550100000";
    CHECK(send() == accepted);
}

TEST_CASE_FIXTURE(Quirky, "cmms-link") {
    modem.switch_on("cmms-link=2");
    run_for(1s);
    to_send.assign(5, outgoing());
    driver().wake();
    SUBCASE("it is held") {
        run_for(2s + 5 * 3s + 1ms);
    }
    SUBCASE("it is refused") {
        answers["AT+CMMS"] = "\r\nERROR\r\n";
        run_for(5 * 5s + 1ms);
    }
    CHECK(submissions == 5);
    CHECK(written.find("AT+CMMS") == written.rfind("AT+CMMS"));
}

TEST_CASE_FIXTURE(Quirky, "cmt-needs-cnma") {
    modem.switch_on("cmt-needs-cnma");
    check_reports();
    CHECK(wrote("AT+CNMA"));

    // A slow SMS keeps us from acknowledging in time.
    modem.switch_on("cmgs-slow=30");
    to_send = {outgoing()};
    driver().wake();
    run_for(1s);
    modem.deliver_report(report());
    run_for(34s);
    CHECK(has_heard("+CMS ERROR: 340"));
    saved.clear();
    check_prompt_receiving();
}

TEST_CASE_FIXTURE(Quirky, "csms-service") {
    modem.switch_on("csms-service");
    check_reports();
    CHECK(has_heard("+CSMS: 0,"));
    CHECK_FALSE(wrote("AT+CNMA"));
}

TEST_CASE_FIXTURE(Quirky, "status-report-routes") {
    SUBCASE("routed in ZTE's form") {
        modem.switch_on("status-report-routes=1");
    }
    SUBCASE("stored") {
        modem.switch_on("status-report-routes=2");
    }
    check_reports();
    CHECK(has_heard("+CDS: ,") != has_heard("+CDSI"));
    CHECK(undeleted.empty());
}

TEST_CASE_FIXTURE(Quirky, "cdsi-wrong-store") {
    modem.switch_on("cdsi-wrong-store");
    check_reports();
    CHECK(has_heard("+CDSI: \"SM\""));
    CHECK(undeleted.empty());
}

TEST_CASE_FIXTURE(Quirky, "pin-lockout") {
    modem.switch_on("pin-lockout=4711");
    settings.pin = "4711";
    SUBCASE("the right PIN is entered after each start") {
        check_all_works();
        modem.restart();
        run_for(1min);
        CHECK(send() == accepted);
        CHECK(pin_record == PinRecord::right);
    }
    SUBCASE("a wrong one is entered once") {
        settings.pin = "1234";
        for (int start = 0; start < 3; ++start) {
            reopen();
            run_for(1h);
        }
        CHECK(problem() == Problem::pin_wrong);
        CHECK(modem.pin_tries_left() == 2);
    }
    SUBCASE("a right one survives an error that has cost no try") {
        answers["AT+CPIN="] = "\r\n+CME ERROR: 13\r\n";
        run_for(5s);
        answers.clear();
        CHECK(send() == accepted);
    }
    SUBCASE("a wrong one is entered once also if the error gives no cause") {
        modem.switch_on("error-format=0");
        settings.pin = "1234";
        run_for(1h);
        CHECK(problem() == Problem::pin_wrong);
        CHECK(modem.pin_tries_left() == 2);
    }
    SUBCASE("it is not entered again while the SIM is slow to open") {
        answers["AT+CPIN?"] = "\r\n+CPIN: SIM PIN\r\n\r\nOK\r\n";
        run_for(3s);
        answers.clear();
        CHECK(send() == accepted);
        CHECK(written.find("AT+CPIN=") == written.rfind("AT+CPIN="));
    }
    SUBCASE("nor while the SIM is too busy to tell its tries") {
        answers["AT^CPIN?"] = "\r\n+CME ERROR: 14\r\n";
        run_for(1min);
        CHECK_FALSE(wrote("AT+CPIN="));
    }
    SUBCASE("the last try is not used") {
        modem.receive("AT+CPIN=1\rAT+CPIN=2\r", now);
        run_for(1h);
        CHECK(problem() == Problem::pin_last_try);
        CHECK_FALSE(wrote("AT+CPIN="));
    }
    SUBCASE("nothing is sent to a blocked SIM") {
        modem.receive("AT+CPIN=1\rAT+CPIN=2\rAT+CPIN=3\r", now);
        run_for(1h);
        CHECK(problem() == Problem::sim_blocked);
        CHECK_FALSE(wrote("AT+CPIN="));
    }
    SUBCASE("nor while the attempt cannot be recorded") {
        disk_works = false;
        run_for(1min);
        CHECK_FALSE(wrote("AT+CPIN="));
    }
    SUBCASE("an attempt that was broken off is repeated only if it has cost no try") {
        pin_record = PinRecord::doubtful;
        answers["AT^CPIN?"] = "\r\nERROR\r\n";
        run_for(1min);
        CHECK_FALSE(wrote("AT+CPIN="));
        answers.clear();
        CHECK(send() == accepted);
    }
}

TEST_CASE_FIXTURE(Quirky, "sim-busy") {
    modem.switch_on("sim-busy=40");
    run_for(39s);
    CHECK(status.state == State::starting);
    run_for(2s);
    CHECK(status.state == State::ready);
    check_prompt_receiving();
}

TEST_CASE_FIXTURE(Quirky, "radio-stall") {
    modem.switch_on("radio-stall");
    run_for(4min);
    CHECK(status.state == State::searching);
    run_for(2min);
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "cnum-empty") {
    for (const char* quirk : {"cnum-empty=1", "cnum-empty=2", "cnum-empty=3"}) {
        modem.switch_on(quirk);
        reopen();
        CHECK(send() == accepted);
        CHECK_FALSE(status.identity.value().number);
    }
}

TEST_CASE_FIXTURE(Quirky, "network-sunset") {
    modem.switch_on("network-sunset");
    run_for(3h);
    CHECK(status.network.registration == Registration::searching);
    CHECK(status.network.signal_dbm == -73);
    CHECK(remarks.size() == 5); // The radio is cycled after 5, 10, 20, 40 and 80 minutes.
}

TEST_CASE_FIXTURE(Quirky, "lte-no-sms") {
    modem.switch_on("lte-no-sms");
    CHECK(send() == doubtful);
    settings.setup_commands = {"AT+NONSENSE=secret", "AT+CGSMS=1"};
    reopen();
    CHECK(send() == accepted);
    CHECK(remarks == std::vector<std::string>{"the set-up command AT+NONSENSE has failed: ERROR"});
}

TEST_CASE("usb-reenumeration") {
    for (int period = 41; period < 54; ++period) {
        Quirky bench;
        bench.modem.switch_on(fmt::format("usb-reenumeration={}", period));
        bench.check_receiving();
        CHECK(bench.disconnections > 0);
    }
}

TEST_CASE_FIXTURE(Quirky, "brown-out") {
    modem.switch_on("brown-out=2");
    CHECK(send_several(3) == std::vector{accepted, unknown, accepted});
    CHECK(disconnections == 1);
}

TEST_CASE_FIXTURE(Quirky, "no-at-port") {
    modem.switch_on("no-at-port");
    run_for(10s);
    CHECK(problem() == Problem::silent);
    run_for(1h);
    modem.switch_off("no-at-port");
    check_all_works();
}

TEST_CASE_FIXTURE(Quirky, "modemmanager-grab") {
    modem.switch_on("modemmanager-grab=5");
    check_receiving();
    CHECK(has_heard("+CMTI: \"0053004D\""));
}

} // namespace
} // namespace gcs::modem
