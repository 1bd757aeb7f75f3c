#pragma once

#include <fmt/core.h>

#include <string>

namespace gcs::sim::svg {

/// The start of an SVG drawing with a white background. The drawing has to finish with `end`.
inline std::string begin(int width, int height) {
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" font-family="sans-serif" font-size="12">)"
        "\n"
        R"(<rect width="{0}" height="{1}" fill="white"/>)"
        "\n",
        width, height);
}

inline constexpr const char* end = "</svg>\n";

inline std::string escaped(std::string_view text) {
    std::string result;
    for (const char character : text) {
        const bool special = character == '<' || character == '>' || character == '&';
        result +=
            special ? fmt::format("&#{};", static_cast<int>(character)) : std::string(1, character);
    }
    return result;
}

inline std::string label(int x, int y, const char* anchor, const char* colour,
                         std::string_view text) {
    return fmt::format(R"(<text x="{}" y="{}" text-anchor="{}" fill="{}">{}</text>)"
                       "\n",
                       x, y, anchor, colour, escaped(text));
}

} // namespace gcs::sim::svg
