#pragma once

// Names are chosen by others, and must not pass for anything but a name.

#include "cli/client/client.hpp"

namespace gcs::cli {

/// A name made printable, and put in quotes if it has a sign that separates the parts of our lines.
std::string delimited(std::string_view name);

/// The label of a member or node, or else its name.
std::string name_of(const Json& member);
/// The names of a list of members, sorted and separated by commas.
std::string names_of(const Json& members);
/// A node's name and address, as in "ben (+15550100002)".
std::string who(const Json& node);
/// The address in the field `address` of a plain SMS, after the name of its contact if it has one.
std::string contact_at(const Json& sms, const char* address);

/// The beginning of a message, in quotes, to refer to it by.
std::string excerpt(std::string_view text, std::size_t longest = 24);

/// The id of the node at which a member is, which is its own unless it has moved.
std::string node_id_of(const Json& member);

/// The first eight digits of the object's id, which the daemon accepts for the whole.
std::string short_id(const Json& object);

/// What stands for `object` in a command that we suggest: the field `name` if a shell leaves it
/// alone and no other of `all` answers to it, and otherwise the id.
std::string word_for(const Json& object, const char* name, const Json& all);

} // namespace gcs::cli
