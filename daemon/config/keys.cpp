#include "daemon/config/keys.hpp"

#include "common/spelling.hpp"
#include "common/text.hpp"

namespace gcs::daemon {

void read_keys(const IniSection& section, const Keys& keys,
               std::initializer_list<std::string_view> required, std::string_view repeatable) {
    std::map<std::string_view, int> seen;
    for (const auto& [line, key, value] : section.settings) {
        if (!keys.contains(key)) {
            std::vector<std::string_view> known;
            std::ranges::transform(keys, std::back_inserter(known), &Keys::value_type::first);
            throw ConfigError(line, fmt::format("[{}] has no key '{}'; {}", section.kind, key,
                                                suggestion(key, known)));
        }
        if (const auto [first, fresh] = seen.emplace(key, line); !fresh && key != repeatable) {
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
    for (const std::string_view key : required) {
        if (!seen.contains(key)) {
            throw ConfigError(section.line,
                              fmt::format("this [{}] section needs '{}'", section.kind, key));
        }
    }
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

} // namespace gcs::daemon
