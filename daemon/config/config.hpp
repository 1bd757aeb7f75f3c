#pragma once

#include "common/places.hpp"
#include "common/unix_socket.hpp"
#include "daemon/store/retention.hpp"
#include "modem/settings.hpp"
#include "protocol/cluster/settings.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace gcs::daemon {

/// How packets travel.
enum class Encoding { gsm7, ucs2, eight_bit };

/// All that the port and its driver are started with.
struct PortConfig {
    std::filesystem::path device;
    int baud_rate = 115200;
    modem::Settings driver;

    bool operator==(const PortConfig&) const = default;
};

struct ModemConfig {
    std::string name;
    PortConfig port;
    std::filesystem::path pin_file;
    std::optional<PhoneNumber> number;
    Encoding encoding = Encoding::gsm7;
    /// Some networks refuse a longer one.
    Duration validity = std::chrono::hours(72);

    /// Nothing for `unlimited`.
    std::optional<int> sms_per_day = 200;
    std::optional<int> sms_per_month = 3000;
    /// Of each limit, kept for the traffic that keeps the groups going.
    int reserve_percent = 10;
    /// Of each limit, kept for urgent messages.
    int urgent_percent = 10;
    /// The least time from one SMS to the next.
    Duration pace{};
    /// If there are any, it sends to no other numbers.
    std::vector<std::string> allowed_prefixes;
    /// It is the first choice for these numbers, and the last for all others.
    std::vector<std::string> preferred_prefixes;
    /// Those that any user of the socket may dial.
    std::vector<std::string> ussd_codes;
};

struct IpConfig {
    std::vector<Endpoint> listen;
    /// What these three lack follows from `listen` and from the timers.
    std::optional<std::vector<Endpoint>> advertise;
    std::optional<Duration> failover;
    std::optional<Duration> keepalive;
};

struct NearbyConfig {
    /// The radio's.
    std::string interface;
    std::uint16_t hello_port = Endpoint::usual_port + 1;
    /// On this machine. Without one, positions come through the API alone.
    std::optional<std::uint16_t> gpsd_port;
    protocol::nearby::Rules rules;
    /// Which endpoint of the IP link the radio reaches.
    Endpoint calls;
};

struct Config {
    protocol::Settings node;
    std::filesystem::path state_dir = "/var/lib/gcsd";
    std::filesystem::path socket = default_socket_path;
    /// Whether to log all that passes between gcsd and its modems.
    bool traces_modems = false;
    std::vector<ModemConfig> modems;
    std::optional<IpConfig> ip;
    std::optional<NearbyConfig> nearby;
    /// If there is one, it has what [gateway] says, and `node` is no gateway itself.
    std::optional<protocol::cluster::SharedSettings> cluster;
    Retention history;

    bool has_to_do_with_gateways() const {
        return cluster || node.gateway != protocol::gateway::Settings();
    }
};

/// `file` is named in errors, and relative paths start from its folder.
Result<Config> parse_config(std::string_view text, const std::filesystem::path& file);
/// Also reads the PINs, from their files or from the credentials that systemd has passed.
Result<Config> load_config(const std::filesystem::path& file);

/// The settings in force but for the PINs, as INI text.
std::string describe(const Config& config);

std::string_view name_of(Encoding encoding);

} // namespace gcs::daemon
