#pragma once

// Positions, and the views of nearby groups, for people.

#include "cli/client/client.hpp"

namespace gcs::cli {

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

} // namespace gcs::cli
