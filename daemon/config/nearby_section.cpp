#include "daemon/config/sections.hpp"

#include "daemon/config/keys.hpp"
#include "protocol/modes/nearby/fix.hpp"

#include <net/if.h>

namespace gcs::daemon {
namespace {

struct Unit {
    std::string_view symbol;
    double size;
};

/// A bare number is in the first of the units.
double quantity_from(Value value, std::initializer_list<Unit> units, double least, double most) {
    const std::size_t end = std::min(value.find_first_not_of("0123456789."), value.size());
    const auto number = parse_number<double>(std::string_view(value).substr(0, end));
    const std::string symbol = fold(trim(std::string_view(value).substr(end)));
    const Unit& usual = *units.begin();
    const Unit* unit = symbol.empty() ? &usual : std::ranges::find(units, symbol, &Unit::symbol);
    if (!number || unit == units.end()) {
        reject_value("'{}' is not a number with a unit, such as 12.5 {} or 3 {}", value,
                     usual.symbol, std::rbegin(units)->symbol);
    }
    const double quantity = *number * unit->size;
    if (quantity < least || quantity > most) {
        reject_value("'{}' is not from {:g} to {:g} {}", value, least, most, usual.symbol);
    }
    return quantity;
}

double distance_from(Value value, double least) {
    return quantity_from(value, {{"m", 1}, {"km", 1000}}, least, 500'000);
}

double speed_from(Value value) {
    return quantity_from(value,
                         {{"m/s", 1}, {"kn", 1852 / 3600.0}, {"mph", 0.44704}, {"km/h", 1 / 3.6}},
                         0, protocol::nearby::Fix::greatest_speed);
}

double acceleration_from(Value value) {
    return quantity_from(value, {{"m/s2", 1}, {"m/s^2", 1}, {"m/s²", 1}, {"g", 9.80665}}, 0, 1000);
}

int count_within(Value value, int most) {
    const int count = count_from(value);
    if (count < 1 || count > most) {
        reject_value("'{}' is not from 1 to {}", value, most);
    }
    return count;
}

std::string interface_from(Value value) {
    if (value.size() >= IFNAMSIZ || value.find_first_of("/: \t") != std::string::npos) {
        reject_value("'{}' is not the name of an interface, such as bat0", value);
    }
    return value;
}

/// gpsd talks in the clear, and libgps waits while it connects, so it has to be on this machine.
std::optional<std::uint16_t> gpsd_port_from(Value value) {
    constexpr std::uint16_t usual_port = 2947;
    const std::string text = fold(value);
    if (text == "none") {
        return std::nullopt;
    }
    const std::string host = text.substr(0, text.find(':'));
    if (host != "localhost" && host != "127.0.0.1") {
        reject_value("'{}' is not localhost, localhost:PORT or none: positions "
                     "must not cross a network unencrypted",
                     value);
    }
    return host == text
               ? usual_port
               : static_cast<std::uint16_t>(count_within(text.substr(host.size() + 1), 65535));
}

} // namespace

NearbyConfig read_nearby(const IniSection& section) {
    NearbyConfig nearby;
    protocol::nearby::Rules& rules = nearby.rules;
    read_keys(
        section,
        {{"interface", [&](Value value) { nearby.interface = interface_from(value); }},
         {"hello_port",
          [&](Value value) {
              nearby.hello_port = static_cast<std::uint16_t>(count_within(value, 65535));
          }},
         {"gpsd", [&](Value value) { nearby.gpsd_port = gpsd_port_from(value); }},
         {"range", [&](Value value) { rules.range = distance_from(value, 1); }},
         {"max_speed", [&](Value value) { rules.max_speed = speed_from(value); }},
         {"report_period",
          [&](Value value) { rules.report_period = duration_from(value, 50ms, 10min); }},
         {"network_delay",
          [&](Value value) { rules.network_delay = duration_from(value, 5ms, 1min); }},
         {"max_hops",
          [&](Value value) { rules.max_hops = static_cast<unsigned>(count_within(value, 32)); }},
         {"merge_distance",
          [&](Value value) { rules.chosen_merge_distance = distance_from(value, 0.01); }},
         {"max_acceleration",
          [&](Value value) { rules.max_acceleration = acceleration_from(value); }}},
        {"interface", "range", "max_speed"});
    if (const auto sound = rules.check(); !sound) {
        throw ConfigError(section.line, sound.error());
    }
    return nearby;
}

Endpoint radio_endpoint(const NearbyConfig& nearby, const std::optional<IpConfig>& ip, int line) {
    std::vector<Endpoint> fitting = ip ? ip->listen : std::vector<Endpoint>();
    const bool has_ipv4 = !std::ranges::all_of(fitting, &Endpoint::is_ipv6);
    std::erase_if(fitting, [has_ipv4](const Endpoint& any) {
        return any.is_ipv6() && (has_ipv4 || !any.is_wildcard());
    });
    // With several such endpoints, the wrong one might answer a call.
    if (fitting.size() != 1) {
        reject_line(line,
                    "[nearby] needs [ip] to listen on one endpoint for "
                    "IPv4: 0.0.0.0, or the address of {}",
                    nearby.interface);
    }
    if (fitting.front().port() == nearby.hello_port) {
        reject_line(line,
                    "hello_port is {}, and so is the port that [ip] "
                    "listens on; they must differ",
                    nearby.hello_port);
    }
    return fitting.front();
}

std::string describe(const NearbyConfig& nearby) {
    const protocol::nearby::Rules& rules = nearby.rules;
    return fmt::format(
        "\n[nearby]\ninterface = {}\nhello_port = {}\ngpsd = {}\nrange = {:g} m\n"
        "max_speed = {:g} m/s\nreport_period = {}\nnetwork_delay = {}\nmax_hops = {}\n"
        "merge_distance = {:g} m\n{}; safe distance: {}\n",
        nearby.interface, nearby.hello_port,
        nearby.gpsd_port ? fmt::format("localhost:{}", *nearby.gpsd_port) : "none", rules.range,
        rules.max_speed, format_duration(rules.report_period), format_duration(rules.network_delay),
        rules.max_hops, rules.merge_distance(),
        rules.max_acceleration
            ? fmt::format("max_acceleration = {:g} m/s2\n", *rules.max_acceleration)
            : "",
        rules.arithmetic());
}

} // namespace gcs::daemon
