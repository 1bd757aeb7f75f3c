#include "daemon/link/routing.hpp"

namespace gcs::daemon {
namespace {

/// The length of the longest prefix that the number starts with, or 0.
std::size_t best_match(const std::vector<std::string>& prefixes, std::string_view number) {
    std::size_t longest = 0;
    for (const std::string& prefix : prefixes) {
        longest = number.starts_with(prefix) ? std::max(longest, prefix.size()) : longest;
    }
    return longest;
}

} // namespace

bool allows(const ModemConfig& modem, std::string_view recipient) {
    return modem.allowed_prefixes.empty() || best_match(modem.allowed_prefixes, recipient) > 0;
}

/// Long enough for a new set-up or a loose plug, after which another modem's tariff is the lesser
/// evil.
Duration Routing::patience(Duration sms_delay) {
    return std::min<Duration>(sms_delay, std::chrono::seconds(10));
}

bool Routing::is_able(const Outlet& outlet, const Consignment& consignment) const {
    const Allowance& allowance = outlet.allowance;
    return allows(outlet.config, consignment.recipient) &&
           outlet.was_ready_within(patience_, now_) &&
           outlet.breaker.admits(consignment.recipient, now_) &&
           consignment.parts <=
               (consignment.claim ? allowance.left_for(*consignment.claim) : allowance.in_all);
}

auto Routing::merit(const Outlet& outlet, const std::string& recipient) const {
    const auto& preferred = outlet.config.preferred_prefixes;
    return std::tuple(outlet.allowance.for_messages > 0, !outlet.breaker.shuns(recipient, now_),
                      best_match(preferred, recipient), preferred.empty());
}

bool Routing::is_for(const Outlet& outlet, const Consignment& consignment) const {
    return is_able(outlet, consignment) && std::ranges::none_of(outlets_, [&](const Outlet* other) {
               return is_able(*other, consignment) &&
                      merit(*other, consignment.recipient) > merit(outlet, consignment.recipient);
           });
}

} // namespace gcs::daemon
