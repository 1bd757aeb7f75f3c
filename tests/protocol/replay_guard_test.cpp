#include "protocol/transport/channel/replay_guard.hpp"
#include "tests/support/property.hpp"

namespace gcs::protocol {
namespace {

using Verdict = ReplayGuard::Verdict;

Stamp stamp(std::uint8_t run, std::uint32_t counter, Epoch epoch = 0) {
    return {epoch, counter, RunTag{{run}}};
}

TEST_CASE("each envelope counts once, in any order and across restarts of either side") {
    test::check_property([] {
        ReplayGuard guard;
        std::set<std::uint32_t> seen;
        for (int left = 60; left > 0; --left) {
            const auto counter = test::any_between(0U, 79U);
            const Verdict expected =
                seen.empty() || counter > *seen.rbegin() ? Verdict::newest : Verdict::late;
            const Verdict verdict = guard.admit(stamp(octet(counter / 10), counter));
            RC_ASSERT(verdict == (seen.insert(counter).second ? expected : Verdict::repeat));
            guard = decode<ReplayGuard>(encode(guard)).value();
        }
    });
}

TEST_CASE("an envelope from before the window is a repeat, and proves no restore") {
    ReplayGuard guard;
    guard.admit(stamp(1, 0));
    guard.admit(stamp(1, 600));
    CHECK(guard.admit(stamp(1, 0)) == Verdict::repeat);
    CHECK(guard.admit(stamp(1, 88)) == Verdict::repeat);
    CHECK(guard.admit(stamp(1, 512)) == Verdict::late);
}

TEST_CASE("a restored peer is refused until it begins a new epoch") {
    ReplayGuard guard;
    guard.admit(stamp(1, 0));
    guard.admit(stamp(1, 5));
    CHECK(guard.admit(stamp(2, 3)) == Verdict::forked);
    CHECK(guard.admit(stamp(2, 3)) == Verdict::repeat);
    CHECK(guard.admit(stamp(2, 9)) == Verdict::forked);
    CHECK(guard.admit(stamp(2, 0, 1)) == Verdict::new_epoch);
    CHECK(guard.admit(stamp(1, 5)) == Verdict::repeat);
    CHECK(guard.admit(stamp(2, 1, 1)) == Verdict::newest);
}

} // namespace
} // namespace gcs::protocol
