#pragma once

// Groups and their members, for people.

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"
#include "common/time.hpp"

namespace gcs::cli {

inline constexpr const char* phone_warning = "unencrypted, unverified";

/// Of a strict group or a `blocked` event.
std::string explain_block(const Json& object);
bool is_phone(const Json& member);
/// The API's status, or "away" or "removed" where that says more.
std::string member_status(const Json& member);
/// How far the key of a node is trusted, or that a phone has none.
Cell key_cell(const Json& member);
/// As in "3m ago".
Cell heard_cell(const Json& member);
/// Rounded down to a unit of which it has at least two, or to seconds.
std::string roughly(Duration age);
/// In the order of their names.
std::vector<Json> sorted_members(const Json& group);

/// Prints nothing unless a strict group has yet to agree to it.
void show_leaving(const Json& result);
void show_group(const Json& group);
void show_groups(const Json& result);
/// The invitations, requests and changed keys that wait for the user, with what to type.
void show_pending(const Json& groups, const Json& peers = Json::array());

} // namespace gcs::cli
