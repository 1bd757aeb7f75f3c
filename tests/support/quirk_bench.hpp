#pragma once

#include "tests/support/modem_bench.hpp"

namespace gcs::modem {

inline Bytes report() {
    return encode_pdu(StatusReport{.reference = 7, .recipient = "+15550100002"}).value();
}

/// The checks that the tests of several quirks share.
struct Quirky : Bench {
    /// Three SMS wait from before the start and nine come later. Each is saved once and deleted.
    void check_receiving() {
        std::multiset<Bytes> expected;
        for (int count = 0; count < 12; ++count) {
            at_carrier.push_back(*expected.insert(incoming(fmt::format("number {}", count))));
            run_for(count < 2 ? 0s : 7s);
        }
        run_for(2min);
        CHECK(std::multiset(saved.begin(), saved.end()) == expected);
        CHECK(modem.count_stored() == 0);
        saved.clear();
    }

    void check_prompt_receiving() {
        modem.deliver_message(incoming("at once"));
        run_for(10ms);
        CHECK(std::exchange(saved, {}) == std::vector<Bytes>{incoming("at once")});
    }

    void check_reports() {
        run_for(15s);
        modem.deliver_report(report());
        run_for(10ms);
        CHECK(std::exchange(saved, {}) == std::vector<Bytes>{report()});
    }

    void check_all_works() {
        check_receiving();
        CHECK(send() == Outcome::accepted);
        CHECK(submissions == 1);
        CHECK(status.state == State::ready);
    }

    std::vector<Outcome> send_several(std::size_t count) {
        std::vector<Outcome> outcomes(count);
        std::ranges::generate(outcomes, [this] { return send(); });
        return outcomes;
    }
};

} // namespace gcs::modem
