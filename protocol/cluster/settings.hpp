#pragma once

#include "protocol/base/settings.hpp"

namespace gcs::protocol::cluster {

/// The settings that all servers must share. Those in force are part of the replicated state.
struct SharedSettings {
    /// The name of the gateway that the servers make together.
    std::string name;
    /// How many servers hold each client's window. Nothing if all do.
    std::optional<unsigned> replicas;
    Timers timers;
    PhoneLimits phones;
    std::vector<Profile> gateways;
    gateway::ServerSettings serving;
    /// Nothing for the default wording.
    std::optional<PhoneWording> wording;

    auto fields() {
        return std::tie(name, timers.heartbeat, timers.sms_delay, timers.down_for, phones.per_hour,
                        phones.per_day, gateways, serving.spreading, serving.clients,
                        serving.client_prefixes, replicas, serving.open_groups, wording);
    }
    bool operator==(const SharedSettings&) const = default;
};

struct Settings {
    /// The shared settings as this server's own configuration has them.
    SharedSettings shared_settings;
    std::string name;
    std::optional<IpSettings> ip;
    /// The version of gcsd. Servers work together only if theirs is the same, since they must
    /// compute alike.
    std::string version;
};

} // namespace gcs::protocol::cluster
