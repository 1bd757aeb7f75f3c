#pragma once

// Names are chosen by others, and must not pass for anything but a name.

#include "cli/client/client.hpp"

namespace gcs::cli {

/// Printable, and in quotes if it has any of the signs that set the parts of our lines apart.
std::string delimited(std::string_view name);

/// Of a member or node: its label, or else its name.
std::string name_of(const Json& member);
/// As in "ben (+15550100002)".
std::string who(const Json& node);

/// The id of the node at which a member is, which is its own unless it has moved.
std::string node_id_of(const Json& member);

/// The daemon takes eight digits for the whole.
std::string short_id(const Json& object);

/// What stands for `object` in a command that we suggest: the field `name` if a shell leaves it
/// alone and no other of `all` answers to it, and otherwise the id.
std::string word_for(const Json& object, const char* name, const Json& all);

} // namespace gcs::cli
