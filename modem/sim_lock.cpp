#include "modem/sim_lock.hpp"

#include "common/text.hpp"
#include "modem/at/error.hpp"

#include <array>

namespace gcs::modem {
namespace {

constexpr int all_tries = 3;

struct TriesQuery {
    const char* command;
    std::size_t field;
};

/// Commands that ask how many tries the PIN has left: that of 3GPP TS 27.007, 8.65, and then those
/// of Huawei, ZTE, u-blox, Quectel and SIMCom.
constexpr auto tries_queries = std::to_array<TriesQuery>({{R"(AT+CPINR="SIM PIN")", 1},
                                                          {"AT^CPIN?", 3},
                                                          {"AT+ZPINPUK=?", 0},
                                                          {"AT+UPINCNT", 0},
                                                          {R"(AT+QPINC="SC")", 1},
                                                          {"AT+SPIC", 0}});

/// Nothing if the modem knows no way to tell.
Task<Checked<std::optional<int>>> tries_left(AtQueue& queue) {
    for (const TriesQuery& query : tries_queries) {
        const Reply reply = co_await queue.attempt(query.command);
        if (const auto tries = reply.first().number(query.field)) {
            co_return tries;
        }
        if (AtError::parse(reply.error).says_busy()) {
            co_return fault(Problem::sim_busy, "the SIM is busy ({})", reply.error);
        }
    }
    co_return std::optional<int>();
}

/// A SIM may go on asking for a while after it has taken its PIN. Returns whether it has stopped.
Task<bool> await_unlocking(AtQueue& queue) {
    for (const Time end = queue.now() + queue.usual_timeout() * 2;
         queue.now() < end && !queue.lost_step();) {
        const Reply reply = co_await queue.ask("AT+CPIN?");
        if (upper_case(reply.first().field(0)) != "SIM PIN") {
            co_return true;
        }
        co_await queue.pause(std::chrono::milliseconds(500));
    }
    co_return false;
}

/// The SIM's serial number is in file 2FE2, which needs no PIN (ETSI TS 102 221, 13.2).
Task<std::string> serial_number(AtQueue& queue) {
    const Reply reply = co_await queue.attempt("AT+CRSM=176,12258,0,0,10");
    co_return reply.first().field(2);
}

Checked<void> check_trying_is_safe(PinRecord record, std::optional<int> tries) {
    if (record == PinRecord::wrong) {
        return fault(Problem::pin_wrong, "the SIM has refused the PIN, which is not tried again");
    }
    if (tries && *tries <= 1) {
        return fault(Problem::pin_last_try,
                     "the SIM has one try left for its PIN, and gcsd does not use the last");
    }
    if (record == PinRecord::doubtful && tries != all_tries) {
        return fault(
            Problem::pin_wrong,
            "the PIN was entered once and did not unlock the SIM, so it is not tried again");
    }
    return {};
}

Task<Checked<void>> enter_pin(AtQueue& queue, Host& host, std::string pin) {
    const std::string sim = co_await serial_number(queue);
    const Checked<std::optional<int>> tries = co_await tries_left(queue);
    const PinRecord before = host.recall_pin(sim);
    const Checked<void> safe = tries.and_then(std::bind_front(check_trying_is_safe, before));
    if (!safe) {
        co_return safe;
    }
    // Each attempt that does not end in success moves the record a step from right towards wrong.
    // So a PIN that has worked before is forgiven one attempt that a power cut breaks off.
    const auto meanwhile = static_cast<PinRecord>(static_cast<int>(before) + 1);
    if (queue.lost_step() || !host.record_pin(sim, meanwhile)) {
        co_return fault(Problem::sim_busy,
                        "the PIN is not entered until the attempt can be stored");
    }

    const Reply reply = co_await queue.run(fmt::format(R"(AT+CPIN="{}")", pin));
    const AtError error = AtError::parse(reply.error);
    if (error.says_busy()) {
        host.record_pin(sim, before);
        co_return fault(Problem::sim_busy, "the SIM is busy ({})", reply.error);
    }
    if (error.is_equipment({12, 16})) {
        host.record_pin(sim, PinRecord::wrong);
        co_return check_trying_is_safe(PinRecord::wrong, *tries);
    }
    if (!reply.ok()) {
        // A SIM that was only starting gets the time to finish, if it can show that no try is lost.
        co_await queue.pause(*tries == all_tries ? queue.usual_timeout() : Duration());
        co_return fault(Problem::sim_busy, "the SIM has not taken the PIN ({})", reply.error);
    }
    host.record_pin(sim, PinRecord::right);
    const bool is_unlocked = co_await await_unlocking(queue);
    if (!is_unlocked && !queue.lost_step()) {
        host.record_pin(sim, std::max(meanwhile, PinRecord::doubtful));
        co_return fault(Problem::sim_busy, "the SIM has taken the PIN, and still asks for it");
    }
    host.remark("the PIN has unlocked the SIM");
    co_return Checked<void>();
}

} // namespace

Task<Checked<void>> unlock_sim(AtQueue& queue, Host& host, std::string pin) {
    const Reply reply = co_await queue.ask("AT+CPIN?");
    const std::string state = upper_case(reply.first().field(0));
    if (state == "SIM PIN" && !pin.empty()) {
        co_return co_await enter_pin(queue, host, pin);
    }
    if (state == "SIM PIN") {
        co_return fault(Problem::pin_needed, "the SIM needs a PIN, and none is configured");
    }
    if (state == "NOT READY" || AtError::parse(reply.error).says_busy()) {
        co_return fault(Problem::sim_busy, "the SIM is busy");
    }
    // The second PIN guards nothing that an SMS needs.
    if (!state.empty() && state != "READY" && !state.ends_with('2')) {
        const bool is_lock = state.find("PIN") != std::string::npos || state.ends_with("PUK");
        co_return fault(is_lock ? Problem::sim_blocked : Problem::no_sim,
                        "the SIM is not ready: it says {}", state);
    }
    // A bare ERROR may only mean that the command is unknown; the later steps will tell.
    if (reply.error.starts_with('+')) {
        co_return fault(Problem::no_sim, "the SIM is missing or broken ({})", reply.error);
    }
    co_return Checked<void>();
}

} // namespace gcs::modem
