#pragma once

// Reading the keys of one section, and the kinds of value that several sections have.

#include "common/ini_file.hpp"
#include "common/time.hpp"
#include "protocol/base/ids.hpp"

#include <functional>
#include <map>

namespace gcs::daemon {

/// Thrown by the readers of values; read_keys() adds the line and the key.
using BadValue = std::invalid_argument;

using Value = const std::string&;
using Keys = std::map<std::string_view, std::function<void(Value)>>;

template <class... Arguments>
[[noreturn]] void reject_value(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    throw BadValue(fmt::format(format, std::forward<Arguments>(arguments)...));
}

/// Throws ConfigError. No key but the `repeatable` ones may stand twice.
void read_keys(const IniSection& section, const Keys& keys,
               std::initializer_list<std::string_view> required = {},
               std::initializer_list<std::string_view> repeatable = {});

bool is_digits(std::string_view text, std::size_t fewest, std::size_t most);

std::string name_from(Value value);
bool yes_or_no(Value value);
int count_from(Value value);
Duration duration_from(Value value, Duration shortest, Duration longest);
/// Splits a value at its commas, and trims each item.
std::vector<std::string> items_from(Value value);
/// Splits a list of prefixes at commas and plus signs. Spaces within a prefix are ignored.
std::vector<std::string> prefixes_from(Value value);
protocol::PublicKey key_from(Value value);
/// Reads a node's id or its key. An id is the first half of a key, and names the node as surely.
protocol::NodeId node_from(Value value);

} // namespace gcs::daemon
