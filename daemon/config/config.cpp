#include "daemon/config/config.hpp"

#include "common/spelling.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "daemon/config/ini_file.hpp"
#include "protocol/names.hpp"

#include <fcntl.h>

#include <array>
#include <climits>
#include <functional>
#include <map>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

/// Thrown by the readers of values; read_keys() adds the line and the key.
using BadValue = std::invalid_argument;

using Value = const std::string&;
using Keys = std::map<std::string_view, std::function<void(Value)>>;

constexpr std::array encodings{Encoding::gsm7, Encoding::ucs2, Encoding::eight_bit};

std::string name_from(Value value) {
    if (const auto result = protocol::check_name(value); !result) {
        throw BadValue(fmt::format("'{}' {}", value, result.error()));
    }
    return value;
}

int count_from(Value value) {
    const auto number = parse_number(value);
    if (!number || *number < 0) {
        throw BadValue(fmt::format("'{}' is not a whole number in plain digits", value));
    }
    return *number;
}

Duration duration_from(Value value, Duration shortest, Duration longest) {
    const Duration duration = checked(parse_duration(value));
    if (duration < shortest || duration > longest) {
        throw BadValue(fmt::format("'{}' is not from {} to {}", value, format_duration(shortest),
                                   format_duration(longest)));
    }
    return duration;
}

Encoding encoding_from(Value value) {
    const auto* const found = std::ranges::find(encodings, fold(value), name_of);
    if (found == encodings.end()) {
        throw BadValue(fmt::format("'{}' is none of gsm7, ucs2 and 8bit", value));
    }
    return *found;
}

/// An id is the first half of a key and names it as surely, so either will do.
protocol::NodeId node_from(Value value) {
    if (const auto key = protocol::PublicKey::from_text(value)) {
        return node_id(*key);
    }
    if (const auto id = protocol::NodeId::from_text(value)) {
        return *id;
    }
    throw BadValue(fmt::format("'{}' is not a key: copy the 64 hexadecimal digits that "
                               "'gcsctl status' shows on that node",
                               value));
}

std::string host_name() {
    std::array<char, HOST_NAME_MAX + 1> name{};
    ::gethostname(name.data(), name.size() - 1);
    return protocol::check_name(name.data()) ? name.data() : "gcsd";
}

void read_keys(const IniSection& section, const Keys& keys, std::string_view required = {}) {
    std::map<std::string_view, int> seen;
    for (const auto& [line, key, value] : section.settings) {
        if (!keys.contains(key)) {
            std::vector<std::string_view> known;
            std::ranges::transform(keys, std::back_inserter(known), &Keys::value_type::first);
            throw ConfigError(line, fmt::format("[{}] has no key '{}'; {}", section.kind, key,
                                                suggestion(key, known)));
        }
        if (const auto [first, fresh] = seen.emplace(key, line); !fresh) {
            throw ConfigError(line,
                              fmt::format("'{}' was already set on line {}", key, first->second));
        }
        if (value.empty()) {
            throw ConfigError(line, fmt::format("'{}' has no value", key));
        }
        try {
            keys.at(key)(value);
        } catch (const BadValue& error) {
            throw ConfigError(line, fmt::format("{}: {}", key, error.what()));
        }
    }
    if (!required.empty() && !seen.contains(required)) {
        throw ConfigError(section.line,
                          fmt::format("this [{}] section needs '{}'", section.kind, required));
    }
}

void read_node(const IniSection& section, const fs::path& folder, Config& config) {
    const auto socket_from = [&folder](Value value) {
        fs::path path = folder / value;
        if (path.native().size() > longest_socket_path) {
            throw BadValue(
                fmt::format("the path is longer than the {} bytes that a socket may have",
                            longest_socket_path));
        }
        return path;
    };
    read_keys(section, {{"name", [&](Value value) { config.node.name = name_from(value); }},
                        {"state_dir", [&](Value value) { config.state_dir = folder / value; }},
                        {"socket", [&](Value value) { config.socket = socket_from(value); }}});
}

void read_modem(const IniSection& section, const fs::path& folder, Config& config) {
    ModemConfig modem{.name = section.name.empty() ? "main" : section.name};
    read_keys(section,
              {{"device", [&](Value value) { modem.device = folder / value; }},
               {"baud_rate", [&](Value value) { modem.baud_rate = count_from(value); }},
               {"number", [&](Value value) { modem.number = checked(PhoneNumber::parse(value)); }},
               {"encoding", [&](Value value) { modem.encoding = encoding_from(value); }},
               {"sms_per_day", [&](Value value) { modem.sms_per_day = count_from(value); }},
               {"sms_per_month", [&](Value value) { modem.sms_per_month = count_from(value); }}},
              "device");
    for (const ModemConfig& other : config.modems) {
        if (other.name == modem.name || other.device == modem.device) {
            throw ConfigError(
                section.line,
                fmt::format("the modem '{}' has this name or device already", other.name));
        }
    }
    config.modems.push_back(std::move(modem));
}

void read_timers(const IniSection& section, protocol::Timers& timers) {
    read_keys(
        section,
        {{"heartbeat",
          [&](Value value) {
              timers.heartbeat =
                  duration_from(value, protocol::shortest_heartbeat, protocol::longest_heartbeat);
          }},
         {"down_for",
          [&](Value value) {
              timers.down_for = duration_from(value, 1s, protocol::longest_absence);
          }},
         {"sms_delay", [&](Value value) { timers.sms_delay = duration_from(value, 10ms, 24h); }}});
}

void read_section(const IniSection& section, const fs::path& folder, Config& config) {
    if ((section.kind == "node" || section.kind == "timers") && !section.name.empty()) {
        throw ConfigError(section.line, fmt::format("[{}] takes no name", section.kind));
    }
    if (section.kind == "node") {
        read_node(section, folder, config);
    } else if (section.kind == "modem") {
        read_modem(section, folder, config);
    } else if (section.kind == "timers") {
        read_timers(section, config.node.timers);
    } else if (section.kind == "trust") {
        read_keys(section,
                  {{"key", [&](Value value) { config.node.trusted.insert(node_from(value)); }}},
                  "key");
    } else if (section.kind == "ip") {
        throw ConfigError(section.line, "this version of gcsd has no IP link; take [ip] out");
    } else {
        throw ConfigError(section.line, fmt::format("there is no section [{}]; {}", section.kind,
                                                    suggestion(section.kind, {"node", "modem",
                                                                              "timers", "trust"})));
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
                throw ConfigError(section.line,
                                  fmt::format("this [{}] section already began on line {}",
                                              section.kind, first->second));
            }
            read_section(section, file.parent_path(), config);
        }
        if (config.modems.empty()) {
            throw ConfigError(0, "there is no modem: add a section [modem main] with a 'device'");
        }
        return config;
    } catch (const ConfigError& error) {
        return failure("{}{}: {}", file.string(),
                       error.line > 0 ? fmt::format(":{}", error.line) : "", error.what());
    }
}

Result<Config> load_config(const fs::path& file) {
    constexpr std::size_t largest = std::size_t{1} << 20;
    const FileDescriptor input(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
    std::string text;
    std::array<char, 4096> block{};
    while (text.size() <= largest) {
        const auto count = input ? ::read(input.get(), block.data(), block.size()) : -1;
        if (count < 0) {
            return failure("cannot read {}: {}", file.string(), last_error());
        }
        if (count == 0) {
            return parse_config(text, file);
        }
        text.append(block.data(), static_cast<std::size_t>(count));
    }
    return failure("{} is larger than 1 MiB, and so no configuration", file.string());
}

std::string describe(const Config& config) {
    std::string text =
        fmt::format("[node]\nname = {}\nstate_dir = {}\nsocket = {}\n", config.node.name,
                    config.state_dir.string(), config.socket.string());
    for (const ModemConfig& modem : config.modems) {
        text +=
            fmt::format("\n[modem {}]\ndevice = {}\nbaud_rate = {}\nencoding = {}\n", modem.name,
                        modem.device.string(), modem.baud_rate, name_of(modem.encoding));
        text += modem.number ? fmt::format("number = {}\n", modem.number->text()) : "";
        text += modem.sms_per_day ? fmt::format("sms_per_day = {}\n", *modem.sms_per_day) : "";
        text +=
            modem.sms_per_month ? fmt::format("sms_per_month = {}\n", *modem.sms_per_month) : "";
    }
    const protocol::Timers& timers = config.node.timers;
    text += fmt::format("\n[timers]\nheartbeat = {}\nsms_delay = {}\n",
                        format_duration(timers.heartbeat), format_duration(timers.sms_delay));
    text +=
        timers.down_for ? fmt::format("down_for = {}\n", format_duration(*timers.down_for)) : "";
    for (const protocol::NodeId& node : config.node.trusted) {
        text += fmt::format("\n[trust {0}]\nkey = {0}\n", node.text());
    }
    return text;
}

std::string_view name_of(Encoding encoding) {
    if (encoding == Encoding::gsm7) {
        return "gsm7";
    }
    return encoding == Encoding::ucs2 ? "ucs2" : "8bit";
}

} // namespace gcs::daemon
