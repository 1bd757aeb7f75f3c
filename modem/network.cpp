#include "modem/network.hpp"

#include <array>

namespace gcs::modem {
namespace {

constexpr std::array registration_queries{"AT+CREG?", "AT+CEREG?", "AT+CGREG?"};

/// By the numbers of 3GPP TS 27.007, 7.2. Those from 6 on are for SMS only, emergencies only, and
/// registered without calls.
Registration registration_of(int state) {
    using enum Registration;
    constexpr std::array states{none, home,    searching, denied, none,   roaming,
                                home, roaming, none,      home,   roaming};
    return state >= 0 && std::cmp_less(state, states.size())
               ? states.at(static_cast<std::size_t>(state))
               : unknown;
}

/// By the numbers of 7.3.
std::string technology_of(std::optional<int> access) {
    constexpr std::string_view generations = "22323334244555";
    if (!access || *access < 0 || std::cmp_greater_equal(*access, generations.size())) {
        return {};
    }
    return {generations[static_cast<std::size_t>(*access)], 'G'};
}

/// 8.5: 0 to 31 stand for -113 to -51 dBm, and 99 for no reading.
std::optional<int> signal_of(std::optional<int> steps) {
    return steps && *steps >= 0 && *steps <= 31 ? std::optional(-113 + 2 * *steps) : std::nullopt;
}

} // namespace

Task<Registration> ask_registration(AtQueue& queue) {
    Registration best = Registration::unknown;
    for (const char* query : registration_queries) {
        const Reply reply = co_await queue.attempt(query);
        for (const Line& line : reply.lines) {
            // A notification of the same name may fall into the reply; it has no second field.
            best = std::max(best, registration_of(line.number(1).value_or(-1)));
        }
        if (best >= Registration::home) {
            break;
        }
    }
    co_return best;
}

Task<> survey(AtQueue& queue, Network& network) {
    const Reply signal = co_await queue.attempt("AT+CSQ");
    network.signal_dbm = signal_of(signal.first().number(0));
    const Reply provider = co_await queue.attempt("AT+COPS?");
    network.operator_name = provider.first().field(2);
    network.technology = technology_of(provider.first().number(3));
    // For a while after unlocking, a SIM may deny that it has one.
    if (network.sms_centre.value_or("").empty()) {
        const Reply centre = co_await queue.attempt("AT+CSCA?");
        if (!centre.lines.empty()) {
            network.sms_centre = centre.first().field(0);
        }
    }
}

} // namespace gcs::modem
