#pragma once

#include "common/country.hpp"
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

/// How packets are encoded in SMS.
enum class Encoding { gsm7, ucs2, eight_bit };

/// The settings that a port and its driver start with. Changing any of them reopens the port.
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
    /// How long the carrier may keep an undelivered SMS. Some networks refuse a longer period.
    Duration validity = std::chrono::hours(72);

    /// A limit is empty where the configuration says `unlimited`.
    std::optional<int> sms_per_day = 200;
    std::optional<int> sms_per_month = 3000;
    /// The share of each limit that is kept for the traffic that keeps the groups going.
    int reserve_percent = 10;
    /// The share of each limit that is kept for urgent messages.
    int urgent_percent = 10;
    /// The least time from one SMS to the next.
    Duration pace{};
    /// If any are given, the modem sends only to numbers with these prefixes.
    std::vector<std::string> allowed_prefixes;
    /// The modem is the first choice for numbers with these prefixes, and the last for all others.
    std::vector<std::string> preferred_prefixes;
    /// The USSD codes that any user of the socket may dial.
    std::vector<std::string> ussd_codes;
};

struct IpConfig {
    std::vector<Endpoint> listen;
    /// If unset, `advertise` follows from `listen`, and `failover` and `keepalive` from the timers.
    std::optional<std::vector<Endpoint>> advertise;
    std::optional<Duration> failover;
    std::optional<Duration> keepalive;
};

struct NearbyConfig {
    /// The radio's network interface.
    std::string interface;
    std::uint16_t hello_port = Endpoint::usual_port + 1;
    /// The port of gpsd on this machine. Without it, positions come only through the API.
    std::optional<std::uint16_t> gpsd_port;
    protocol::nearby::Rules rules;
    /// The endpoint of the IP link at which nodes on the radio reach us.
    Endpoint calls;
};

struct Config {
    protocol::Settings node;
    /// The country of national numbers. If unset, it is that of the first modem's number.
    std::optional<Country> country;
    std::filesystem::path state_dir = "/var/lib/gcsd";
    std::filesystem::path socket = default_socket_path;
    /// Whether to log all that passes between gcsd and its modems.
    bool traces_modems = false;
    std::vector<ModemConfig> modems;
    std::optional<IpConfig> ip;
    std::optional<NearbyConfig> nearby;
    /// Set at a server of a cluster. It then holds what [gateway] says, and `node` is no gateway.
    std::optional<protocol::cluster::SharedSettings> cluster;
    Retention history;

    bool has_to_do_with_gateways() const {
        return cluster || node.gateway != protocol::gateway::Settings();
    }
};

/// `file` is named in errors, and relative paths start from its folder.
Result<Config> parse_config(std::string_view text, const std::filesystem::path& file);
/// Reads and parses the file, and also the PINs, from their files or from systemd's credentials.
Result<Config> load_config(const std::filesystem::path& file);

/// The settings in force but for the PINs, as INI text.
std::string describe(const Config& config);

std::string_view name_of(Encoding encoding);

} // namespace gcs::daemon
