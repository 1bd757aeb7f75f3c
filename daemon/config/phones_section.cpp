#include "daemon/config/sections.hpp"

#include "common/contact.hpp"
#include "daemon/config/keys.hpp"
#include "protocol/group/phones/catalogues.hpp"

namespace gcs::daemon {

void read_phones(const IniSection& section, protocol::Settings& settings) {
    const auto limit_from = [](Value value) { return static_cast<unsigned>(count_from(value)); };
    protocol::PhoneLimits& limits = settings.phones;
    read_keys(section,
              {{"messages_per_hour", [&](Value value) { limits.per_hour = limit_from(value); }},
               {"messages_per_day", [&](Value value) { limits.per_day = limit_from(value); }},
               {"language",
                [&](Value value) { settings.wording.language = checked(parse_language(value)); }}});
}

void read_phrases(const IniSection& section, protocol::PhoneWording& wording) {
    const Result<std::string> language = parse_language(section.name);
    if (!language) {
        reject_line(section.line, "[phrases] needs a language, as in [phrases es]");
    }
    protocol::PhoneWording::Catalogue& catalogue = wording.reworded[*language];
    Keys keys;
    for (const auto& row : protocol::built_in_catalogues().at("en")) {
        keys[row.first] = [&catalogue, &key = row.first](Value value) {
            if (const auto verdict = protocol::check_phrase(key, value); !verdict) {
                reject_value("the text {}", verdict.error());
            }
            catalogue[key] = value;
        };
    }
    read_keys(section, keys);
}

void check_usual_language(const protocol::PhoneWording& wording, int line) {
    if (const auto verdict = check_language(wording, wording.language); !verdict) {
        reject_line(line, "{}", verdict.error());
    }
}

std::string describe(const protocol::PhoneLimits& limits, const protocol::PhoneWording& wording) {
    std::string text =
        fmt::format("\n[phones]\nmessages_per_hour = {}\nmessages_per_day = {}\nlanguage = {}\n",
                    limits.per_hour, limits.per_day, wording.language);
    for (const auto& [language, catalogue] : wording.reworded) {
        text += fmt::format("\n[phrases {}]\n", language);
        for (const auto& [key, phrase] : catalogue) {
            text += fmt::format("{} = {}\n", key, phrase);
        }
    }
    return text;
}

} // namespace gcs::daemon
