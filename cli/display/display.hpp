#pragma once

// The API's shorter results, for people.

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"
#include "common/time.hpp"
#include <ctime>

namespace gcs::cli {

/// For programs, but with nothing in it that a terminal would obey.
std::string json_line(const Json& json);
void print_json(const Json& json);

void show_ticket(const Json& result);
void show_peers(const Json& result);
void show_trusted(const Json& peer);
void show_sms_queued(const Json& result);
void show_message_queued(const Json& result);
void show_receipts(const Json& result);
void show_away(const Json& result);
void show_nothing(const Json& result);

// Groups and their members, for people.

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

void show_gateways(const Json& result);
/// Who serves this node in a gateway group, and what that means. Nothing for other groups.
void show_attachment(const Json& group);
/// For a `moved` or a `gateway` event.
std::string describe_gateway_event(const Json& event);

// Positions, and the views of nearby groups, for people.

inline constexpr const char* compare_settings =
    "Compare what 'gcsd --check' prints under [nearby], here and there.";

/// Whether two nodes with the first's `leeway` could not merge at the second's `merge_distance`,
/// even side by side.
bool is_too_vague(const Json& position, const Json& nearby);
/// As in "a fix from gpsd, 2s old and good to 5 m".
std::string describe_fix(const Json& position);
/// A `nearby` event.
std::string describe_nearby(const Json& event);

void show_position(const Json& position);
/// One line of `status`. What is wrong is added to `notes`.
void show_radio(const Json& nearby, std::vector<std::string>& notes);
/// The view, and where each member is. Prints nothing for another kind of group.
void show_surroundings(const Json& group);
void show_sent_in_view(const Json& result);

void show_cluster(const Json& result);
void show_diffused(const Json& result);
/// For a `cluster`, a `switch` or an `overflow` event.
std::string describe_cluster_event(const Json& event);
/// What goes before the content of a `request`, a `reply` or a `diffusion`. Nothing for others.
std::optional<std::string> heading_of_exchange(const Json& event);

// The API's results about the node and its modems, for people.

/// Takes the `sms_delay` of `status`.
std::string describe_delay(const Json& delay);
void show_status(const Json& status);
void show_ussd(const Json& result);
void show_at(const Json& result);
void show_reloaded(const Json& result);

/// As in "Test Net 4G, roaming".
std::string describe_network(const Json& modem);

// What has been sent and what waits to be, for people.

void show_usage(const Json& result);
void show_queue(const Json& result);
void show_cancelled(const Json& result);

// Events, for people.

std::time_t time_of(const Json& event);
/// In the local zone, by a `format` of strftime.
std::string local_time(std::time_t time, const char* format);

/// A `message` event: who says it, on whose word, and what.
Row message_spans(const Json& event, Style name_style);
/// For the events that carry no text of a message.
std::string describe(const Json& event);

/// One entry of `log` or `watch`.
void show_event(const Json& event);

} // namespace gcs::cli
