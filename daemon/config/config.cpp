#include "daemon/config/config.hpp"

#include "common/files.hpp"
#include "common/spelling.hpp"
#include "daemon/config/keys.hpp"
#include "daemon/config/sections.hpp"
#include "protocol/base/names.hpp"

#include <climits>

namespace gcs::daemon {
namespace {

bool is_debug_level(Value value) {
    if (fold(value) != "info" && fold(value) != "debug") {
        reject_value("'{}' is neither info nor debug", value);
    }
    return fold(value) == "debug";
}

std::string host_name() {
    std::array<char, HOST_NAME_MAX + 1> name{};
    ::gethostname(name.data(), name.size() - 1);
    return protocol::check_name(name.data()) ? name.data() : "gcsd";
}

void read_node(const IniSection& section, const fs::path& folder, Config& config) {
    const auto socket_from = [&folder](Value value) {
        fs::path path = folder / value;
        if (path.native().size() > longest_socket_path) {
            reject_value("the path is longer than the {} bytes that a socket may have",
                         longest_socket_path);
        }
        return path;
    };
    read_keys(section,
              {{"name", [&](Value value) { config.node.name = name_from(value); }},
               {"country", [&](Value value) { config.country = checked(Country::parse(value)); }},
               {"state_dir", [&](Value value) { config.state_dir = folder / value; }},
               {"log_level", [&](Value value) { config.traces_modems = is_debug_level(value); }},
               {"socket", [&](Value value) { config.socket = socket_from(value); }}});
}

void read_timers(const IniSection& section, protocol::Timers& timers) {
    read_keys(section, {{"heartbeat",
                         [&](Value value) {
                             timers.heartbeat = duration_from(value, protocol::shortest_heartbeat,
                                                              protocol::longest_heartbeat);
                         }},
                        {"down_for",
                         [&](Value value) {
                             timers.down_for = duration_from(value, 1s, protocol::longest_absence);
                         }},
                        {"sms_delay", [&](Value value) {
                             timers.sms_delay = duration_from(value, 10ms, protocol::longest_delay);
                         }}});
}

void read_history(const IniSection& section, Retention& history) {
    const auto read_events = [&history](Value value) {
        // With fewer, the events of one step could be pruned before a subscriber has had them.
        constexpr int fewest = 100;
        history.most_events = count_from(value);
        if (history.most_events < fewest) {
            reject_value("'{}' is less than {}", value, fewest);
        }
    };
    read_keys(section, {{"events", read_events}, {"age", [&](Value value) {
                                                      history.greatest_age = duration_from(
                                                          value, 1s, protocol::longest_absence);
                                                  }}});
}

void read_section(const IniSection& section, const fs::path& folder, Config& config) {
    constexpr std::array unnamed{"node", "timers", "ip", "nearby", "cluster", "history", "phones"};
    if (contains(unnamed, section.kind) && !section.name.empty()) {
        reject_line(section.line, "[{}] takes no name", section.kind);
    }
    if (section.kind == "node") {
        read_node(section, folder, config);
    } else if (section.kind == "modem") {
        config.modems.push_back(read_modem(section, folder, config.modems));
    } else if (section.kind == "timers") {
        read_timers(section, config.node.timers);
    } else if (section.kind == "trust") {
        read_keys(section,
                  {{"key", [&](Value value) { config.node.trusted.insert(node_from(value)); }}},
                  {"key"});
    } else if (section.kind == "history") {
        read_history(section, config.history);
    } else if (section.kind == "phones") {
        read_phones(section, config.node);
    } else if (section.kind == "phrases") {
        read_phrases(section, config.node.wording);
    } else if (section.kind == "ip") {
        config.ip = read_ip(section);
    } else if (section.kind == "nearby") {
        config.nearby = read_nearby(section);
    } else if (section.kind == "gateway") {
        read_gateway(section, config.node.gateway);
    } else if (section.kind == "cluster") {
        config.cluster = read_cluster(section);
    } else {
        reject_line(
            section.line, "there is no section [{}]; {}", section.kind,
            suggestion(section.kind, {"node", "modem", "timers", "trust", "ip", "nearby", "gateway",
                                      "cluster", "history", "phones", "phrases"}));
    }
}

} // namespace

Result<Config> parse_config(std::string_view text, const fs::path& file) {
    try {
        Config config;
        config.node.name = host_name();
        std::map<std::pair<std::string, std::string>, int> seen;
        for (const IniSection& section : parse_ini(text)) {
            const auto [first, fresh] =
                seen.emplace(std::pair(section.kind, section.name), section.line);
            if (!fresh) {
                reject_line(section.line, "this [{}] section already began on line {}",
                            section.kind, first->second);
            }
            read_section(section, file.parent_path(), config);
        }
        if (auto& nearby = config.nearby) {
            nearby->calls = radio_endpoint(*nearby, config.ip, seen.at({"nearby", ""}));
            config.node.nearby = {nearby->rules, nearby->calls.port()};
        }
        if (const auto phones = seen.find({"phones", ""}); phones != seen.end()) {
            check_usual_language(config.node.wording, phones->second);
        }
        config.node.has_modems = !config.modems.empty();
        if (config.ip) {
            config.node.ip = ip_settings_of(config);
        } else if (config.modems.empty()) {
            reject_line(0, "there is no modem: add a section [modem main] with a 'device', "
                           "or [ip] with 'listen'");
        }
        for (const protocol::Profile& gateway : config.node.gateway.gateways) {
            check_reach(gateway, config, seen.at({"gateway", gateway.name}));
        }
        if (config.cluster) {
            complete_shared_settings(config, seen.at({"cluster", ""}));
        }
        return config;
    } catch (const ConfigError& error) {
        return failure("{}{}: {}", file.string(),
                       error.line > 0 ? fmt::format(":{}", error.line) : "", error.what());
    }
}

Result<Config> load_config(const fs::path& file) {
    Result<Config> config =
        read_file(file, largest_ini_file).and_then([&file](const std::string& text) {
            return parse_config(text, file);
        });
    for (ModemConfig& modem : config ? std::span(config->modems) : std::span<ModemConfig>()) {
        const Result<std::string> pin = load_pin(modem);
        if (!pin) {
            return failure("the PIN of the modem '{}': {}", modem.name, pin.error());
        }
        modem.port.driver.pin = *pin;
    }
    return config;
}

std::string describe(const Config& config) {
    std::string text =
        fmt::format("[node]\nname = {}\nstate_dir = {}\nsocket = {}\n", config.node.name,
                    config.state_dir.string(), config.socket.string());
    text += config.country ? fmt::format("country = {}\n", config.country->text()) : "";
    text += config.traces_modems ? "log_level = debug\n" : "";
    for (const ModemConfig& modem : config.modems) {
        text += describe(modem);
    }
    const protocol::Timers& timers = config.node.timers;
    text += fmt::format("\n[timers]\nheartbeat = {}\nsms_delay = {}\n",
                        format_duration(timers.heartbeat), format_duration(timers.sms_delay));
    text +=
        timers.down_for ? fmt::format("down_for = {}\n", format_duration(*timers.down_for)) : "";
    text += fmt::format("\n[history]\nevents = {}\n", config.history.most_events);
    if (const auto age = config.history.greatest_age) {
        text += fmt::format("age = {}\n", format_duration(*age));
    }
    text += describe(config.node.phones, config.node.wording);
    text += config.ip ? describe(*config.ip, config.node.ip.value()) : "";
    text += config.nearby ? describe(*config.nearby) : "";
    text += config.cluster ? describe(*config.cluster) : describe(config.node.gateway);
    for (const protocol::NodeId& node : config.node.trusted) {
        text += fmt::format("\n[trust {0}]\nkey = {0}\n", node.text());
    }
    return text;
}

} // namespace gcs::daemon
