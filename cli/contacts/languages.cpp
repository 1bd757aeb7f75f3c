#include "cli/contacts/languages.hpp"

#include "common/contact.hpp"
#include "common/unicode.hpp"

#include <array>

namespace gcs::cli::contacts {

std::optional<std::string> language_in(std::string_view cell) {
    struct Names {
        const char* tag;
        const char* in_english;
        const char* its_own;
    };
    constexpr std::array<Names, 9> languages{{{"ar", "Arabic", "العربية"},
                                              {"de", "German", "Deutsch"},
                                              {"en", "English", "English"},
                                              {"es", "Spanish", "Español"},
                                              {"fr", "French", "Français"},
                                              {"hi", "Hindi", "हिन्दी"},
                                              {"pt", "Portuguese", "Português"},
                                              {"sw", "Swahili", "Kiswahili"},
                                              {"uk", "Ukrainian", "українська"}}};
    if (const auto tag = parse_language(cell)) {
        return *tag;
    }
    const std::string typed = likeness(fold(cell));
    for (const auto& [tag, in_english, its_own] : languages) {
        if (typed == likeness(fold(in_english)) || typed == likeness(fold(its_own))) {
            return tag;
        }
    }
    return std::nullopt;
}

} // namespace gcs::cli::contacts
