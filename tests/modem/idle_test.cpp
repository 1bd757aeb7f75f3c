// How little the driver asks of a modem while nothing happens, and what it still notices.

#include "tests/support/modem_bench.hpp"

namespace gcs::modem {
namespace {

struct Idle : Bench {
    std::int64_t commands_in(Duration span) {
        const std::int64_t before = modem.count_commands();
        run_for(span);
        return modem.count_commands() - before;
    }

    void check_each_minute_is_quiet() {
        for (int minute = 0; minute < 30; ++minute) {
            const std::int64_t commands = commands_in(1min);
            CHECK(commands > 0);
            CHECK(commands <= 4);
        }
        CHECK(status.state == State::ready);
    }

    void swallow_notifications() {
        tamper = [](const std::string& output) {
            return output.starts_with("\r\n+CMTI") || output.starts_with("\r\n+CDSI") ||
                           output == "\r\n+CREG: 2\r\n"
                       ? ""
                       : output;
        };
    }
};

TEST_CASE("an idle modem gets at most four commands a minute") {
    for (const std::string quirk :
         {"echo", "vendor-noise", "urc-other-port=1", "urc-other-port=2", "registration-domains",
          "storage-mismatch", "status-report-routes=2", "cnmi-unsupported=1"}) {
        CAPTURE(quirk);
        Idle bench;
        bench.modem.switch_on(quirk);
        bench.run_for(6min);
        bench.check_each_minute_is_quiet();

        bench.modem.deliver_message(incoming("then quiet again"));
        CHECK(bench.send() == Outcome::accepted);
        bench.run_for(6min);
        CHECK(bench.saved.size() == 1);
        bench.check_each_minute_is_quiet();
    }
}

TEST_CASE_FIXTURE(Idle, "a modem that has one port is quiet from the start") {
    run_for(1s);
    check_each_minute_is_quiet();
}

TEST_CASE("a lost notification costs a minute at most, whatever the store and the minute") {
    for (int minute = 0; minute < 4; ++minute) {
        for (int store = 0; store < 3; ++store) {
            Idle bench;
            bench.modem.switch_on("status-report-routes=2");
            bench.swallow_notifications();
            bench.run_for(minute * 1min + 1s);
            if (store == 0) {
                bench.modem.deliver_report(
                    encode_pdu(StatusReport{.recipient = "+15550100002"}).value());
            } else {
                bench.modem.receive(store == 1 ? "" : "AT+CPMS=\"SR\",\"SM\",\"ME\"\r", bench.now);
                bench.modem.take_output();
                bench.modem.deliver_message(incoming("unannounced"));
            }
            bench.run_for(1s);
            CHECK(bench.saved.empty());
            bench.run_for(1min);
            CHECK(bench.saved.size() == 1);
        }
    }
}

TEST_CASE("a silent restart and a hang are noticed in any minute") {
    for (int minute = 0; minute < 10; ++minute) {
        Idle restarted;
        restarted.run_for(minute * 1min + 1s);
        restarted.modem.restart();
        restarted.written.clear();
        restarted.run_for(1min);
        CHECK(restarted.wrote("AT+CNMI="));

        Idle hung;
        hung.run_for(minute * 1min + 1s);
        hung.modem.switch_on("modem-hang=2");
        hung.run_for(71s);
        CHECK(hung.problem() == Problem::silent);
    }
}

TEST_CASE_FIXTURE(Idle, "an unannounced loss of the network is noticed within two minutes") {
    swallow_notifications();
    run_for(61s);
    modem.set_coverage(false);
    run_for(2min);
    CHECK(status.state == State::searching);
}

TEST_CASE_FIXTURE(Idle, "a wrong route of notifications is put right after a long quiet too") {
    modem.switch_on("urc-other-port=2");
    run_for(1h);
    SUBCASE("a message out of the blue waits for the next poll") {
        modem.deliver_message(incoming("first"));
        run_for(1min);
    }
    SUBCASE("an answer does not") {
        CHECK(send() == Outcome::accepted);
        modem.deliver_message(incoming("first"));
        run_for(4s);
    }
    CHECK(saved.size() == 1);
    run_for(1h);
    modem.deliver_message(incoming("second"));
    run_for(10ms);
    CHECK(saved.size() == 2);
}

TEST_CASE_FIXTURE(Idle, "where no route has worked, polling stays brisk") {
    modem.switch_on("urc-other-port=1");
    swallow_notifications();
    for (const char* text : {"one", "two"}) {
        run_for(1h);
        modem.deliver_message(incoming(text));
    }
    run_for(1h);
    modem.deliver_message(incoming("three"));
    run_for(4s);
    CHECK(saved.size() == 3);
}

} // namespace
} // namespace gcs::modem
