#pragma once

// Every text that a phone is sent. A member's message has a colon after its label. No other text
// has a colon or starts with a label alone, so neither kind can be taken for the other. With names
// of a usual length, each text fits one SMS.

#include <string>
#include <string_view>
#include <vector>

namespace gcs::protocol::phrases {

using Names = std::vector<std::string>;

/// A member's message as a phone gets it. `tag` is empty for a phone that is in only one group.
std::string line(std::string_view tag, std::string_view label, std::string_view text);
std::string lost(std::string_view tag, std::string_view label, std::size_t count);

std::string invitation(std::string_view inviter, std::string_view group);
std::string welcome(std::string_view group, std::string_view tag);
std::string no_room(std::string_view group);

std::string stopped(const Names& groups);
std::string refused_for_good();
std::string may_be_invited();
std::string removed(std::string_view group);
std::string closed(std::string_view group);
std::string served_elsewhere(std::string_view group, std::string_view address);

std::string where_to_move(const Names& gateways);
std::string move_code(std::string_view code);
std::string moved(const Names& groups);
std::string new_number(std::string_view number);

std::string members(std::string_view group, Names labels);
std::string help(const Names& tags);

std::string which_group(const Names& tags);
std::string kept_private(std::string_view host, const Names& tags);
std::string repeats();
std::string over_limit();
std::string not_sent(std::string_view why);

} // namespace gcs::protocol::phrases
