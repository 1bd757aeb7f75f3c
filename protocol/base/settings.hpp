#pragma once

#include "protocol/base/gateway_settings.hpp"
#include "protocol/base/nearby_rules.hpp"
#include "protocol/base/timers.hpp"

#include <map>
#include <set>
#include <string>

namespace gcs::protocol {

struct IpSettings {
    /// How long to wait for a receipt in place of `failover`, when there is reason to think that a
    /// path is gone.
    static constexpr Duration patience_in_doubt = std::chrono::seconds(3);

    /// The endpoints at which others can reach us, if any.
    std::vector<Endpoint> endpoints;
    /// How long a datagram may go without a receipt before SMS takes over. Raising it saves the SMS
    /// of short breaks, and delays messages by as much in long ones.
    Duration failover{};
    /// How often an idle path is checked, and a failed one tried. It keeps a NAT's mapping alive.
    Duration keepalive{};
    /// This node has no endpoint only because its network is not up yet.
    bool awaits_address = false;

    /// The default settings. `keepalive` is shorter than `failover`, so that a peer behind NAT
    /// calls before we give up on it.
    static IpSettings usual_for(const Timers& timers) {
        using namespace std::chrono_literals;
        return {.failover = std::max<Duration>(timers.sms_delay / 4, 3s),
                .keepalive = std::clamp<Duration>(timers.sms_delay / 6, 1s, 20s)};
    }
    /// How long a receipt is waited for, after `tries` repeats. A dozen repeats fit before the
    /// failover.
    Duration repeat(unsigned tries) const {
        return std::min(Duration(500) * (1 << std::min(tries, 10U)), failover / 12);
    }

    bool operator==(const IpSettings&) const = default;
};

/// How many texts of one phone are acted on. Higher limits let a phone cost every member more.
struct PhoneLimits {
    unsigned per_hour = 20;
    unsigned per_day = 100;

    bool operator==(const PhoneLimits&) const = default;
};

/// The words of the texts that gcsd itself sends to phones.
struct PhoneWording {
    /// The text of each phrase, by its key.
    using Catalogue = std::map<std::string, std::string, std::less<>>;

    /// For the phones that have no language of their own.
    std::string language = "en";
    /// The operator's phrases, by language. They take the place of the built-in ones.
    std::map<std::string, Catalogue, std::less<>> reworded;

    auto fields() { return std::tie(language, reworded); }
    bool operator==(const PhoneWording&) const = default;
};

struct Settings {
    std::string name;
    Timers timers;
    /// Nodes whose invitations and requests need no approval.
    std::set<NodeId> trusted;
    bool has_modems = true;
    std::optional<IpSettings> ip;
    PhoneLimits phones;
    PhoneWording wording;
    /// Set only if `ip` is set too.
    std::optional<nearby::Settings> nearby;
    gateway::Settings gateway;

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol
