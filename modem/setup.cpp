#include "modem/setup.hpp"

#include "common/text.hpp"

#include <algorithm>
#include <array>

namespace gcs::modem {
namespace {

constexpr Duration probe_timeout = std::chrono::seconds(3);

/// Best first. Messages are always stored and announced (the second value is 1), never routed to
/// us, so that a crash cannot lose one. Modems list values that they then refuse, so each is tried.
constexpr std::array indication_settings{"2,1,0,1,0", "2,1,0,2,0", "1,1,0,1,0", "1,1,0,2,0",
                                         "2,1,0,1,1", "2,1,0,2,1", "1,1,0,1,1", "1,1,0,2,1",
                                         "2,1,0,0,0", "1,1,0,0,0", "2,1,0,0,1", "1,1,0,0,1"};

constexpr std::array registration_queries{"AT+CREG?", "AT+CEREG?", "AT+CGREG?"};
/// At home or roaming, with full service or for SMS only (3GPP TS 27.007, 7.2).
constexpr std::array registered_states{1, 5, 6, 7};

bool says_busy(const Line& error) {
    const int code = error.number(0).value_or(0);
    return error.name == "+CMS ERROR" ? code == 314 || code == 515 : code == 14;
}

/// What keeps the SIM from working, if anything.
Task<std::string> sim_problem(AtQueue& queue) {
    const Reply reply = co_await queue.ask("AT+CPIN?");
    const std::string state = upper_case(reply.first().field(0));
    if (!state.empty() && state != "READY") {
        co_return fmt::format("the SIM is not ready: it says {}", state);
    }
    // A bare ERROR may only mean that the command is unknown; the later steps will tell.
    if (reply.error.starts_with('+')) {
        co_return fmt::format("the SIM is missing or busy ({})", reply.error);
    }
    co_return std::string();
}

Task<std::vector<std::string>> find_stores(AtQueue& queue) {
    const Reply offered = co_await queue.run("AT+CPMS=?");
    const auto readable = split_fields(trim(offered.first().field(0), "()"));
    std::vector<std::string> stores;
    for (const char* store : {"SM", "ME", "SR"}) {
        if (std::ranges::count(readable, store) > 0) {
            stores.emplace_back(store);
        }
    }
    // "MT" is the first two together, so it is swept only where one of them cannot be.
    if (std::ranges::count(readable, "MT") > 0 &&
        (std::ranges::count(stores, "SM") == 0 || std::ranges::count(stores, "ME") == 0)) {
        stores.emplace_back("MT");
    }
    co_return stores;
}

Task<bool> turn_on_indications(AtQueue& queue) {
    for (const char* setting : indication_settings) {
        const Reply reply = co_await queue.run(fmt::format("AT+CNMI={}", setting));
        if (reply.ok()) {
            co_return true;
        }
    }
    co_return false;
}

std::optional<PhoneNumber> own_number(const Line& line) {
    constexpr int international_type = 145;
    std::string text = line.field(1);
    if (line.number(2) == international_type && !text.starts_with('+')) {
        text.insert(0, 1, '+');
    }
    const auto number = PhoneNumber::parse(text);
    return number ? std::optional(*number) : std::nullopt;
}

} // namespace

Task<Result<Abilities>> set_up(AtQueue& queue) {
    co_await queue.escape();
    co_await queue.ask("AT+CMGF?", probe_timeout);
    co_await queue.run("ATE0");
    co_await queue.run("AT+CMEE=1");
    const std::string problem = co_await sim_problem(queue);
    if (!problem.empty()) {
        co_return failure("{}", problem);
    }
    const Reply pdu_mode = co_await queue.run("AT+CMGF=0");
    if (pdu_mode.outcome == Reply::Outcome::error) {
        co_return failure("the modem refuses PDU mode ({})", pdu_mode.error);
    }
    // Other programs leave UCS2 selected, which turns store names and numbers into hexadecimal.
    const Reply characters = co_await queue.run(R"(AT+CSCS="IRA")");
    if (!characters.ok()) {
        co_await queue.run(R"(AT+CSCS="GSM")");
    }

    // While the SIM is busy, what follows would be refused and taken for what the modem cannot do.
    const Reply stores = co_await queue.run("AT+CPMS?");
    if (says_busy(Line::parse(stores.error))) {
        co_return failure("the SIM is busy ({})", stores.error);
    }

    Abilities abilities;
    co_await queue.run("AT+CSMS=0");
    const Reply service = co_await queue.run("AT+CSMS?");
    abilities.needs_acknowledgement = service.first().number(0) == 1;
    abilities.stores = co_await find_stores(queue);
    abilities.announces_messages = co_await turn_on_indications(queue);
    const Reply number = co_await queue.run("AT+CNUM");
    abilities.number = own_number(number.first());
    co_await queue.run("AT+CREG=1");

    if (queue.lost_step()) {
        co_return failure("the modem does not answer");
    }
    co_return abilities;
}

Task<bool> has_kept_settings(AtQueue& queue, bool announces_messages) {
    if (announces_messages) {
        const Reply indications = co_await queue.run("AT+CNMI?");
        co_return indications.first().number(1) != 0;
    }
    const Reply format = co_await queue.run("AT+CMGF?");
    co_return format.first().number(0) != 1;
}

Task<bool> is_registered(AtQueue& queue) {
    bool answered = false;
    for (const char* query : registration_queries) {
        const Reply reply = co_await queue.run(query);
        for (const Line& line : reply.lines) {
            // A notification of the same name may fall into the reply; it has no second field.
            const auto state = line.number(1);
            answered = answered || state;
            if (state && std::ranges::count(registered_states, *state) > 0) {
                co_return true;
            }
        }
    }
    co_return !answered;
}

} // namespace gcs::modem
