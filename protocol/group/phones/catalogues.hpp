#pragma once

// The phrases of each language: those in catalogues/, and the operator's in their place.

#include "common/result.hpp"
#include "protocol/base/settings.hpp"

namespace gcs::protocol {

/// The files in catalogues/, one after another. The build makes this function.
std::string_view catalogue_files();
const decltype(PhoneWording::reworded)& built_in_catalogues();

/// The phrase in that language. One that a language such as "pt-br" lacks is taken from "pt", then
/// from the node's language, and then from English.
std::string_view find_phrase(const PhoneWording& wording, std::string_view language,
                             std::string_view key);

using Placeholders = std::map<std::string_view, std::string>;
/// Replaces each {name} in the phrase. Braces within the values stay as they are.
std::string fill_in(std::string_view phrase, const Placeholders& values);

/// The languages that there are phrases in.
std::set<std::string> languages_of(const PhoneWording& wording);
/// Whether there are phrases in that language, and if not, which languages there are.
Result<void> check_language(const PhoneWording& wording, std::string_view language);
/// Whether an operator's text can stand for the phrase with this key, and if not, why. The key must
/// be one that the English catalogue has.
Result<void> check_phrase(const std::string& key, std::string_view text);

} // namespace gcs::protocol
