// The sequence chart. Each step has a row, so that seconds and days are equally easy to read.

#include "sim/svg.hpp"
#include "sim/virtual_time/trace.hpp"

namespace gcs::sim {
namespace {

using svg::label;

constexpr int margin = 130;
constexpr int column = 230;
constexpr int top = 60;
constexpr int row_height = 24;

constexpr const char* arrowhead =
    R"(<defs><marker id="head" markerWidth="9" markerHeight="8" refX="8" refY="4" orient="auto"><path d="M0 0L8 4L0 8z" fill="#1f5fa8"/></marker></defs>
)";

int x_of(SiteIndex site) {
    return margin + column * static_cast<int>(site);
}

int y_of(std::size_t place) {
    return top + row_height * static_cast<int>(place);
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
                  from, y, bend, y, to, y_of(*step.arrived_at - first) - row_height / 3)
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
    std::string drawing =
        svg::begin(x_of(names.size()) + column / 2, bottom + row_height) + arrowhead;
    for (SiteIndex site = 0; site < names.size(); ++site) {
        drawing += label(x_of(site), top - row_height - 8, "middle", "black", names[site]);
        drawing += fmt::format(R"(<path d="M{} {}V{}" stroke="#bbb"/>)"
                               "\n",
                               x_of(site), top - row_height, bottom);
    }
    for (std::size_t place = 0; first + place < steps.size(); ++place) {
        const Step& step = steps[first + place];
        drawing += label(margin - 40, y_of(place) + 4, "end", "#888", describe(step.when));
        if (step.to) {
            drawing += draw_packet(step, place, first);
        } else {
            drawing += fmt::format(R"(<circle cx="{}" cy="{}" r="3"/>)"
                                   "\n",
                                   x_of(step.site), y_of(place));
            drawing += label(x_of(step.site) + 8, y_of(place) + 4, "start", "black", step.text);
        }
    }
    return drawing + svg::end;
}

} // namespace gcs::sim
