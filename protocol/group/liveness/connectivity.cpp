#include "protocol/group/liveness/connectivity.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

void Connectivity::test() {
    if (!state().testing) {
        first_departure_.reset();
        states_.edit(0) = {.lost = state().lost, .testing = context_.now, .test_due = true};
    }
}

void Connectivity::end_test() {
    states_.edit(0) = {.lost = state().lost};
    conclude();
}

void Connectivity::set_link(bool usable) {
    if (!usable) {
        tests_under_way_.clear();
        first_departure_.reset();
        if (std::exchange(link_usable_, false)) {
            link_verdict_ = context_.now + context_.timers().short_break();
        }
        return;
    }
    const bool returns = !std::exchange(link_usable_, true);
    link_verdict_.reset();
    if (!state().testing) {
        conclude();
    } else if (returns) {
        states_.edit(0).test_due = true;
    }
}

void Connectivity::set_ip(bool works) {
    ip_works_ = works;
    if (const auto lost = state().lost; works && lost) {
        states_.edit(0).lost.reset();
        regain(*lost);
    } else if (has_failed()) {
        lose();
    }
}

void Connectivity::something_arrived() {
    last_arrival_ = context_.now;
    if (const auto first = std::exchange(first_departure_, std::nullopt);
        first && state().testing) {
        context_.delays.presume(context_.now - *first, LearnedDelays::Grounds::unanswered_tests);
    }
    conclude();
    // An arrival is half the proof that SMS works, so the other half is worth a test soon.
    if (const State now = state();
        (now.lost || now.has_failed) && now.testing && link_usable_ && !now.test_due) {
        states_.edit(0).next_test = earliest(
            now.next_test, std::max(context_.now, now.last_test + context_.timers().patience(0)));
    }
}

void Connectivity::something_left() {
    last_departure_ = context_.now;
    if (state().testing && !first_departure_) {
        first_departure_ = context_.now;
    }
    conclude();
}

void Connectivity::conclude() {
    const State before = state();
    if (!link_usable_ || (before.testing && !is_proven_since(*before.testing))) {
        return;
    }
    states_.erase(0);
    if (before.lost) {
        regain(*before.lost);
    } else if (before.has_failed) {
        returned_after_ = Duration();
    }
}

void Connectivity::regain(Time lost) {
    returned_after_ = context_.now - lost;
    context_.emit(ConnectionEvent{true});
}

void Connectivity::lose() {
    if (is_connected() && !ip_works_) {
        states_.edit(0).lost = context_.now;
        context_.emit(ConnectionEvent{false});
    }
}

Connectivity::Test Connectivity::take_test() {
    if (!state().test_due) {
        return Test::none;
    }
    const Timers& timers = context_.timers();
    State& state = states_.edit(0);
    state.test_due = false;
    state.last_test = context_.now;
    ++state.attempts;
    Duration wait = state.attempts < limits::self_tests ? timers.delay() : timers.in_flight();
    if (state.attempts > limits::self_tests) {
        // Tests that leave are billed, and may only be slow in coming back.
        const unsigned late = state.attempts - limits::self_tests;
        wait = std::min(timers.patience(first_departure_ ? 2 * late : late - 1),
                        std::max(timers.heartbeat, wait));
    }
    state.next_test = context_.now + wait;
    return state.attempts % 2 == 1 ? Test::self : Test::witness;
}

/// The random nonce is the test's token, and the seal lets us recognise even a late test as our
/// own.
std::optional<Outgoing> Connectivity::self_test() {
    if (!context_.own.has_number()) {
        return std::nullopt;
    }
    const Bytes token = random_nonce(PacketKind::self_test, context_.random);
    const Bytes packet = seal(token, Bytes(1), context_.identity.self_test_key());
    remember(tests_under_way_, {mark_of(packet), context_.now}, limits::timed_self_tests);
    return Outgoing{{packet, encode(ReceiptKind::self_test), Purpose::self_test},
                    context_.own.current().address.value()};
}

bool Connectivity::take_self_test(ByteView packet) {
    if (!is_kind(packet, PacketKind::self_test) ||
        !unseal(packet, nonce_size, context_.identity.self_test_key())) {
        return false;
    }
    if (const auto test = std::ranges::find(tests_under_way_, mark_of(packet),
                                            &std::pair<PacketMark, Time>::first);
        test != tests_under_way_.end()) {
        context_.delays.add(context_.id(), context_.now - test->second,
                            LearnedDelays::Scope::network);
        tests_under_way_.erase(test);
    }
    return true;
}

void Connectivity::expire() {
    if (is_due(link_verdict_, context_.now)) {
        link_verdict_.reset();
        lose();
    }
    if (is_due(state().next_test, context_.now)) {
        State& state = states_.edit(0);
        state.next_test.reset();
        state.test_due = true;
        if (state.attempts >= limits::self_tests) {
            state.has_failed = true;
            lose();
        }
    }
}

} // namespace gcs::protocol
