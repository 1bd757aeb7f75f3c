#include "daemon/config/keys.hpp"

#include "common/number_list.hpp"
#include "common/phone_number.hpp"
#include "common/spelling.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/base/names.hpp"

#include <sstream>

namespace gcs::daemon {

void read_keys(const IniSection& section, const Keys& keys,
               std::initializer_list<std::string_view> required,
               std::initializer_list<std::string_view> repeatable) {
    std::map<std::string_view, int> seen;
    for (const auto& [line, key, value] : section.settings) {
        if (!keys.contains(key)) {
            reject_line(line, "[{}] has no key '{}'; {}", section.kind, key,
                        suggestion(key, collect<std::string_view>(keys, &Keys::value_type::first)));
        }
        if (const auto [first, fresh] = seen.emplace(key, line);
            !fresh && !contains(repeatable, key)) {
            reject_line(line, "'{}' was already set on line {}", key, first->second);
        }
        if (value.empty()) {
            reject_line(line, "'{}' has no value", key);
        }
        try {
            keys.at(key)(value);
        } catch (const BadValue& error) {
            reject_line(line, "{}: {}", key, error.what());
        }
    }
    for (const std::string_view key : required) {
        if (!seen.contains(key)) {
            reject_line(section.line, "this [{}] section needs '{}'", section.kind, key);
        }
    }
}

bool is_digits(std::string_view text, std::size_t fewest, std::size_t most) {
    return text.size() >= fewest && text.size() <= most &&
           text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string name_from(Value value) {
    if (const auto result = protocol::check_name(value); !result) {
        reject_value("'{}' {}", value, result.error());
    }
    return value;
}

bool yes_or_no(Value value) {
    const std::string word = fold(value);
    const bool is_yes = word == "yes" || word == "true" || word == "on";
    if (!is_yes && word != "no" && word != "false" && word != "off") {
        reject_value("'{}' is neither yes nor no", value);
    }
    return is_yes;
}

int count_from(Value value) {
    const auto number = parse_number(value);
    if (!number || *number < 0) {
        reject_value("'{}' is not a whole number in plain digits", value);
    }
    return *number;
}

Duration duration_from(Value value, Duration shortest, Duration longest) {
    const Duration duration = checked(parse_duration(value));
    if (duration < shortest || duration > longest) {
        reject_value("'{}' is not from {} to {}", value, format_duration(shortest),
                     format_duration(longest));
    }
    return duration;
}

std::vector<std::string> items_from(Value value) {
    std::vector<std::string> items;
    std::istringstream list(value);
    for (std::string typed; std::getline(list, typed, ',');) {
        items.emplace_back(trim(typed));
    }
    return items;
}

std::vector<std::string> prefixes_from(Value value) {
    std::vector<std::string> prefixes;
    for (const std::string& typed : split_numbers(value)) {
        const std::string prefix = dialled_form(typed).value_or("");
        if (!is_digits(trim(prefix, "+"), 1, 20)) {
            reject_value("'{}' is not the start of a number, such as +49", typed);
        }
        // As one prefix, "0049 0043" would quietly match nothing.
        if (typed.find(" 00") != std::string::npos) {
            reject_value("'{}' may be one prefix or several: part them with commas, "
                         "and write each without spaces",
                         typed);
        }
        prefixes.push_back(prefix);
    }
    if (prefixes.empty()) {
        reject_value("'{}' holds no prefix", value);
    }
    return prefixes;
}

protocol::PublicKey key_from(Value value) {
    if (const auto key = protocol::PublicKey::from_text(value)) {
        return *key;
    }
    reject_value("'{}' is not a key: copy the 64 hexadecimal digits that "
                 "'gcsctl status' shows on that node",
                 value);
}

protocol::NodeId node_from(Value value) {
    const auto id = protocol::NodeId::from_text(value);
    return id ? *id : node_id(key_from(value));
}

} // namespace gcs::daemon
