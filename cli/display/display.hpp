#pragma once

// Shows the API's results and events to people.

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"
#include "common/time.hpp"
#include <ctime>

namespace gcs::cli {

/// One line of JSON for programs, with every character escaped that a terminal would obey.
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

// Groups and their members.

inline constexpr const char* phone_warning = "unencrypted, unverified";

/// Why a strict group is blocked, in words. `object` is the group or a `blocked` event.
std::string explain_block(const Json& object);
bool is_phone(const Json& member);
/// The member's status in the API, or "away" or "removed" where that says more.
std::string member_status(const Json& member);
/// A row of name, address and state for each invitation and ticket of this node's.
std::vector<Row> invitation_rows(const Json& group);
/// How far the key of a node is trusted, or that a phone has none.
Cell key_cell(const Json& member);
/// When the member was last heard, as in "3m ago".
Cell heard_cell(const Json& member);
/// An age rounded down to days, hours or minutes if it has at least two, and otherwise to seconds.
std::string roughly(Duration age);
/// The group's members in the order of their names.
std::vector<Json> sorted_members(const Json& group);
/// How many of the group's members have not left.
std::ptrdiff_t count_members(const Json& group);

/// Says that this node is leaving, if a strict group has yet to agree to that.
void show_leaving(const Json& result);
void show_group(const Json& group);
void show_groups(const Json& result);
/// Prints the invitations, requests and changed keys that wait for the user, with what to type.
void show_pending(const Json& groups, const Json& peers = Json::array());

// Contacts.

void show_contacts(const Json& result);
void show_removed_contacts(const Json& result);
/// Prints what `contact import` is about to do, and what that costs.
void show_import_plan(const Json& plan);

// Gateways.

void show_gateways(const Json& result);
/// Prints which gateway serves this node in a gateway group, with a warning that gateways read it.
void show_attachment(const Json& group);
/// A `moved` or a `gateway` event in words.
std::string describe_gateway_event(const Json& event);

// Positions, and the views of nearby groups.

inline constexpr const char* compare_settings =
    "Compare what 'gcsd --check' prints under [nearby], here and there.";

/// Whether two nodes with the `leeway` of `position` could not merge at the `merge_distance` of
/// `nearby`, even side by side.
bool is_too_vague(const Json& position, const Json& nearby);
/// A position's source and quality, as in "a fix from gpsd, 2s old and good to 5 m".
std::string describe_fix(const Json& position);
/// A `nearby` event in words.
std::string describe_nearby(const Json& event);

void show_position(const Json& position);
/// Prints the `nearby` line of `status`, and adds what is wrong to `notes`.
void show_radio(const Json& nearby, std::vector<std::string>& notes);
/// Prints a nearby group's view, and where each member is. Prints nothing for other groups.
void show_surroundings(const Json& group);
void show_sent_in_view(const Json& result);

// Clusters.

void show_cluster(const Json& result);
void show_diffused(const Json& result);
/// A `cluster`, a `switch` or an `overflow` event in words.
std::string describe_cluster_event(const Json& event);
/// What goes before the content of a `request`, a `reply` or a `diffusion`. Nothing for others.
std::optional<std::string> heading_of_exchange(const Json& event);

// The node and its modems.

/// The `sms_delay` of `status` in words.
std::string describe_delay(const Json& delay);
void show_status(const Json& status);
void show_ussd(const Json& result);
void show_at(const Json& result);
void show_reloaded(const Json& result);

/// The network that a modem is on, as in "Test Net 4G, roaming".
std::string describe_network(const Json& modem);

// What has been sent, and what waits to be.

void show_usage(const Json& result);
void show_queue(const Json& result);
void show_cancelled(const Json& result);

// Events.

std::time_t time_of(const Json& event);
/// A time in the local zone, by a `format` of strftime.
std::string local_time(std::time_t time, const char* format);

/// A `message` event for display: its author, who relayed it, and its content.
Row message_spans(const Json& event, Style name_style);
/// An event in words, for the types that carry no text of a message.
std::string describe(const Json& event);

/// Prints one entry of `log` or `watch`.
void show_event(const Json& event);

} // namespace gcs::cli
