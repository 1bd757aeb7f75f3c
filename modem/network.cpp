#include "modem/network.hpp"

#include <array>

namespace gcs::modem {
namespace {

constexpr std::array registration_queries{"AT+CREG?", "AT+CEREG?", "AT+CGREG?"};

/// Maps the states of 3GPP TS 27.007, 7.2. Those from 6 on are for SMS only, emergencies only, and
/// registered without calls.
Registration registration_of(int state) {
    using enum Registration;
    constexpr std::array states{none, home,    searching, denied, none,   roaming,
                                home, roaming, none,      home,   roaming};
    return state >= 0 && std::cmp_less(state, states.size())
               ? states.at(static_cast<std::size_t>(state))
               : unknown;
}

/// Maps the access technologies of 3GPP TS 27.007, 7.3 to "2G" to "5G".
std::string technology_of(std::optional<int> access) {
    constexpr std::string_view generations = "22323334244555";
    if (!access || *access < 0 || std::cmp_greater_equal(*access, generations.size())) {
        return {};
    }
    return {generations[static_cast<std::size_t>(*access)], 'G'};
}

/// 3GPP TS 27.007, 8.5: 0 to 31 stand for -113 to -51 dBm, and 99 for no reading.
std::optional<int> signal_of(std::optional<int> steps) {
    return steps && *steps >= 0 && *steps <= 31 ? std::optional(-113 + 2 * *steps) : std::nullopt;
}

} // namespace

Task<> NetworkWatch::ask_registration() {
    Registration best = Registration::unknown;
    for (std::size_t asked = 0; asked < registration_queries.size(); ++asked) {
        const std::size_t domain = (domain_ + asked) % registration_queries.size();
        const Reply reply = co_await queue_.attempt(registration_queries.at(domain));
        for (const Line& line : reply.lines) {
            // A notification of the same name may fall into the reply; it has no second field.
            best = std::max(best, registration_of(line.number(1).value_or(-1)));
        }
        if (best >= Registration::home) {
            domain_ = domain;
            break;
        }
    }
    network_.registration = best;
}

Task<> NetworkWatch::survey() {
    co_await ask_signal();
    co_await ask_operator();
    co_await ask_sms_centre();
}

Task<> NetworkWatch::glance() {
    constexpr std::size_t glances_per_operator = 10;
    ++glances_;
    if (glances_ % 2 == 1) {
        co_await ask_registration();
    } else if (glances_ % glances_per_operator == 0) {
        co_await ask_operator();
    } else {
        co_await ask_signal();
    }
    if (settings_.sms_centre.empty()) {
        co_await ask_sms_centre();
    }
}

Task<> NetworkWatch::ask_signal() {
    const Reply reply = co_await queue_.attempt("AT+CSQ");
    network_.signal_dbm = signal_of(reply.first().number(0));
}

Task<> NetworkWatch::ask_operator() {
    const Reply reply = co_await queue_.attempt("AT+COPS?");
    network_.operator_name = reply.first().field(2);
    network_.technology = technology_of(reply.first().number(3));
}

Task<> NetworkWatch::ask_sms_centre() {
    // For a while after unlocking, a SIM may deny that it has an SMS centre.
    if (network_.sms_centre.value_or("").empty()) {
        const Reply reply = co_await queue_.attempt("AT+CSCA?");
        if (!reply.lines.empty()) {
            network_.sms_centre = reply.first().field(0);
        }
    }
}

} // namespace gcs::modem
