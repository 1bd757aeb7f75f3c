#include "daemon/config/sections.hpp"

#include "daemon/config/keys.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/names.hpp"

#include <fmt/format.h>

namespace gcs::daemon {
namespace {

using protocol::Profile;
using protocol::gateway::ServerSettings;
using protocol::gateway::Spreading;

Spreading spreading_from(Value value) {
    if (fold(value) != "leader" && fold(value) != "flood") {
        reject_value("'{}' is neither leader nor flood", value);
    }
    return fold(value) == "flood" ? Spreading::flood : Spreading::leader;
}

std::vector<std::string> client_prefixes_from(Value value) {
    std::vector<std::string> prefixes = prefixes_from(value);
    for (const std::string& prefix : prefixes) {
        if (!prefix.starts_with('+')) {
            reject_value("'{}' is not international, as +49 is", prefix);
        }
    }
    return prefixes;
}

/// Most slips in copying a key give one that no node can have.
protocol::PublicKey usable_key_from(Value value) {
    const protocol::PublicKey key = key_from(value);
    if (!protocol::Identity(protocol::Seed()).agree(key)) {
        reject_value("'{}' cannot be a node's key: check it for a slip", value);
    }
    return key;
}

/// A cluster has a number for each server. Commas separate them, since a number may contain spaces.
std::vector<PhoneNumber> numbers_from(Value value) {
    auto numbers = collect(items_from(value), [](const std::string& typed) {
        return checked(PhoneNumber::parse(typed));
    });
    if (numbers.empty() || numbers.size() > protocol::limits::cluster_addresses) {
        reject_value("give 1 to {} numbers", protocol::limits::cluster_addresses);
    }
    return numbers;
}

ServerSettings read_server_settings(const IniSection& section) {
    for (const auto& [line, key, value] : section.settings) {
        if (key == "key" || key == "number" || key == "endpoint") {
            reject_line(line,
                        "[gateway] makes this node one, and has no '{}'; another "
                        "gateway needs a name, as in [gateway north]",
                        key);
        }
    }
    ServerSettings serving;
    read_keys(section,
              {{"spreading", [&](Value value) { serving.spreading = spreading_from(value); }},
               {"client", [&](Value value) { serving.clients.insert(node_from(value)); }},
               {"open_group",
                [&](Value value) {
                    auto& names =
                        serving.open_groups ? *serving.open_groups : serving.open_groups.emplace();
                    names.insert(value == "*" ? value : fold(name_from(value)));
                }},
               {"client_prefixes",
                [&](Value value) { serving.client_prefixes = client_prefixes_from(value); }}},
              {}, {"client", "open_group"});
    return serving;
}

Profile read_other(const IniSection& section) {
    if (const auto checked = protocol::check_name(section.name); !checked) {
        reject_line(section.line, "the name '{}' {}", section.name, checked.error());
    }
    Profile other{.name = section.name};
    read_keys(section,
              {{"key", [&](Value value) { other.key = usable_key_from(value); }},
               {"number", [&](Value value) { other.set_numbers(numbers_from(value)); }},
               {"endpoint",
                [&](Value value) {
                    other.endpoints =
                        endpoints_from(value, false, protocol::limits::cluster_addresses);
                }}},
              {"key"});
    if (!other.address && !other.endpoints) {
        reject_line(section.line, "this [gateway] section needs 'number' or 'endpoint'");
    }
    return other;
}

} // namespace

void read_gateway(const IniSection& section, protocol::gateway::Settings& settings) {
    if (section.name.empty()) {
        settings.serving = read_server_settings(section);
        return;
    }
    const Profile other = read_other(section);
    for (const Profile& earlier : settings.gateways) {
        if (earlier.key == other.key || protocol::same_name(earlier.name, other.name)) {
            reject_line(section.line, "the gateway '{}' has this {} already", earlier.name,
                        earlier.key == other.key ? "key" : "name");
        }
    }
    if (settings.gateways.size() == protocol::limits::gateways) {
        reject_line(section.line, "there can be up to {} gateways", protocol::limits::gateways);
    }
    settings.gateways.push_back(other);
}

void check_reach(const Profile& gateway, const Config& config, int line) {
    // A gateway without an endpoint can still call this node over IP, if this is a gateway too.
    const bool by_ip = config.ip && (gateway.endpoints || config.node.gateway.serving);
    if (!by_ip && (!gateway.address || config.modems.empty())) {
        throw ConfigError(line, config.modems.empty()
                                    ? "this node has no modem, so this gateway needs an 'endpoint'"
                                    : "this node has no [ip], so this gateway needs a 'number'");
    }
}

std::string describe(const protocol::gateway::Settings& settings) {
    std::string text;
    if (const auto& serving = settings.serving) {
        text += fmt::format("\n[gateway]\nspreading = {}\n",
                            protocol::gateway::name_of(serving->spreading));
        for (const protocol::NodeId& client : serving->clients) {
            text += fmt::format("client = {}\n", client.text());
        }
        for (const std::string& name : serving->open_groups.value_or(std::set<std::string>())) {
            text += fmt::format("open_group = {}\n", name);
        }
        if (!serving->client_prefixes.empty()) {
            text +=
                fmt::format("client_prefixes = {}\n", fmt::join(serving->client_prefixes, ", "));
        }
    }
    for (const Profile& other : settings.gateways) {
        text += fmt::format("\n[gateway {}]\nkey = {}\n", other.name, other.key.text());
        text += other.address
                    ? fmt::format("number = {}\n",
                                  fmt::join(collect(other.numbers(), &PhoneNumber::text), ", "))
                    : "";
        text += other.endpoints ? fmt::format("endpoint = {}\n", list_of(*other.endpoints)) : "";
    }
    return text;
}

} // namespace gcs::daemon
