// A row for each step, so that seconds and days are equally easy to read.

#include "sim/virtual_time/trace.hpp"

namespace gcs::sim {
namespace {

constexpr int margin = 130;
constexpr int column = 230;
constexpr int top = 60;
constexpr int row = 24;

constexpr const char* preamble =
    R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" font-family="sans-serif" font-size="12">
<defs><marker id="head" markerWidth="9" markerHeight="8" refX="8" refY="4" orient="auto"><path d="M0 0L8 4L0 8z" fill="#1f5fa8"/></marker></defs>
<rect width="{0}" height="{1}" fill="white"/>
)";

std::string escaped(std::string_view text) {
    std::string result;
    for (const char character : text) {
        const bool special = character == '<' || character == '>' || character == '&';
        result +=
            special ? fmt::format("&#{};", static_cast<int>(character)) : std::string(1, character);
    }
    return result;
}

int x_of(SiteIndex site) {
    return margin + column * static_cast<int>(site);
}

int y_of(std::size_t place) {
    return top + row * static_cast<int>(place);
}

std::string label(int x, int y, const char* anchor, const char* colour, std::string_view text) {
    return fmt::format(R"(<text x="{}" y="{}" text-anchor="{}" fill="{}">{}</text>)"
                       "\n",
                       x, y, anchor, colour, escaped(text));
}

/// An arrow ends where the packet arrived. One that never did is dashed, and stops half way.
std::string draw_packet(const Step& step, std::size_t place, std::size_t first) {
    const int from = x_of(step.site);
    const int to = x_of(step.to.value());
    const int y = y_of(place);
    const int bend = from == to ? from + column / 3 : (from + to) / 2;
    const std::string line =
        step.arrived_at
            ? fmt::format(
                  R"svg(<path d="M{} {}Q{} {} {} {}" fill="none" stroke="#1f5fa8" stroke-opacity="0.6" marker-end="url(#head)"/>)svg",
                  from, y, bend, y, to, y_of(*step.arrived_at - first) - row / 3)
            : fmt::format(
                  R"(<path d="M{} {}H{}l4 -4m-8 0l8 8m-8 0l4 -4" fill="none" stroke="#c0392b" stroke-dasharray="5 2"/>)",
                  from, y, bend);
    const bool leftwards = to < from;
    return line + '\n' +
           label(from + (leftwards ? -6 : 6), y - 4, leftwards ? "end" : "start",
                 step.arrived_at ? "#1f5fa8" : "#c0392b", step.text + step.cost());
}

} // namespace

std::string draw_chart(const std::vector<std::string>& names, const std::vector<Step>& steps,
                       std::size_t first) {
    const int bottom = y_of(steps.size() - first);
    std::string svg = fmt::format(preamble, x_of(names.size()) + column / 2, bottom + row);
    for (SiteIndex site = 0; site < names.size(); ++site) {
        svg += label(x_of(site), top - row - 8, "middle", "black", names[site]);
        svg += fmt::format(R"(<path d="M{} {}V{}" stroke="#bbb"/>)"
                           "\n",
                           x_of(site), top - row, bottom);
    }
    for (std::size_t place = 0; first + place < steps.size(); ++place) {
        const Step& step = steps[first + place];
        svg += label(margin - 40, y_of(place) + 4, "end", "#888", describe(step.when));
        if (step.to) {
            svg += draw_packet(step, place, first);
        } else {
            svg += fmt::format(R"(<circle cx="{}" cy="{}" r="3"/>)"
                               "\n",
                               x_of(step.site), y_of(place));
            svg += label(x_of(step.site) + 8, y_of(place) + 4, "start", "black", step.text);
        }
    }
    return svg + "</svg>\n";
}

} // namespace gcs::sim
