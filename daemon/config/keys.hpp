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

/// Throws ConfigError. No key but the `repeatable` ones may stand twice.
void read_keys(const IniSection& section, const Keys& keys,
               std::initializer_list<std::string_view> required = {},
               std::initializer_list<std::string_view> repeatable = {});

bool is_digits(std::string_view text, std::size_t fewest, std::size_t most);

std::string name_from(Value value);
bool yes_or_no(Value value);
int count_from(Value value);
Duration duration_from(Value value, Duration shortest, Duration longest);
/// What stands between the commas.
std::vector<std::string> items_from(Value value);
/// Commas part them, and so does the plus of the next; spaces within one are mere spelling.
std::vector<std::string> prefixes_from(Value value);
protocol::PublicKey key_from(Value value);
/// An id is the first half of a key and names it as surely, so either will do.
protocol::NodeId node_from(Value value);

} // namespace gcs::daemon
