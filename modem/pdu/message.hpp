#pragma once

// Messages of any length: one UserData that holds it all, and the parts in which it travels.

#include "common/result.hpp"
#include "modem/pdu/user_data.hpp"

#include <span>
#include <string_view>
#include <vector>

namespace gcs::modem {

/// A text in the GSM alphabet if that has every character, and otherwise in UCS-2.
UserData text_message(std::string_view utf8);
/// Like text_message(), but replaces typographic quotes, dashes and dots if that spares UCS-2.
UserData thrifty_text_message(std::string_view utf8);
UserData data_message(ByteView data, const std::optional<Ports>& ports = std::nullopt);

/// How many units fit into `parts` SMS that have the header of `message`.
std::size_t capacity_of_parts(const UserData& message, std::size_t parts);

/// Cuts a message from text_message(), thrifty_text_message() or data_message() into SMS, never
/// within what a reader sees as one character: a phone may show the parts apart.
Result<std::vector<UserData>> split(const UserData& message, std::uint16_t reference,
                                    ReferenceSize size = ReferenceSize::eight_bits);

/// The text of parts that are given in order, or nothing if one of them is not text. Neighbours
/// are decoded together, because other senders do cut within a character.
std::optional<std::string> join_text(std::span<const UserData> parts);
Bytes join_units(std::span<const UserData> parts);

} // namespace gcs::modem
