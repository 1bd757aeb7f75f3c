#include "sim/ground/map.hpp"

#include "sim/svg.hpp"
#include "sim/virtual_time/narrator.hpp"

namespace gcs::sim {
namespace {

using Stay = Map::Stay;

constexpr int width = 960;
constexpr int border = 90;
constexpr int room = width - 2 * border;
constexpr int tallest_ground = 520;
constexpr int lane = 24;
constexpr const char* grey = "#aaa";

int whole(double pixels) {
    return static_cast<int>(std::lround(pixels));
}

std::vector<Point> way_of(const Track& track, Time from, Time until) {
    constexpr int steps = 40;
    std::vector<Point> way;
    for (int step = 0; step <= steps; ++step) {
        way.push_back(track.place(from + (until - from) * step / steps));
    }
    return way;
}

/// Fits the ground into the picture, with north up.
class Viewport {
public:
    Viewport(const std::vector<std::vector<Point>>& ways, Metres least_width) {
        Point low = ways.front().front();
        Point high = low;
        for (const Point point : ways | std::views::join) {
            low = {std::min(low.real(), point.real()), std::min(low.imag(), point.imag())};
            high = {std::max(high.real(), point.real()), std::max(high.imag(), point.imag())};
        }
        const Point size = high - low;
        scale_ = std::min(room / std::max(size.real(), least_width),
                          tallest_ground / std::max(size.imag(), 1.0));
        corner_ = {low.real(), high.imag()};
        bottom_ = y_of(low) + 2 * lane;
    }

    int length_of(Metres metres) const { return whole(metres * scale_); }
    int x_of(Point point) const { return border + length_of(point.real() - corner_.real()); }
    int y_of(Point point) const { return 2 * lane + length_of(corner_.imag() - point.imag()); }
    int bottom() const { return bottom_; }

private:
    Point corner_;
    double scale_ = 1;
    int bottom_ = 0;
};

std::string draw_way(const Viewport& viewport, const std::vector<Point>& way, const Stay& stay) {
    std::string points;
    for (const Point point : way) {
        points += fmt::format("{},{} ", viewport.x_of(point), viewport.y_of(point));
    }
    return fmt::format(
        R"(<polyline points="{0}" fill="none" stroke="{1}" stroke-width="3" stroke-opacity="0.8"/>)"
        R"(<circle cx="{2}" cy="{3}" r="4" fill="{1}"/>)"
        "\n",
        points, stay.colour, viewport.x_of(way.front()), viewport.y_of(way.front()));
}

std::string draw_scale(const Viewport& viewport, const protocol::nearby::Rules& rules) {
    std::string drawing;
    int y = viewport.bottom();
    for (const auto& [name, metres] :
         {std::pair("merge", rules.merge_distance()), std::pair("safe", rules.safe_distance()),
          std::pair("range", rules.range)}) {
        drawing += fmt::format(R"(<path d="M{} {}h{}" stroke="black"/>)", border, y - 4,
                               viewport.length_of(metres));
        drawing +=
            svg::label(border - 6, y, "end", "#555", fmt::format("{} {:.0f} m", name, metres));
        y += 14;
    }
    return drawing;
}

std::string draw_stay(const Stay& stay, int from, int until, int y) {
    constexpr int room_for_a_number = 16;
    return fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="{}" stroke="white">)"
                       "<title>{}</title></rect>\n",
                       from, y, until - from, lane - 4, stay.colour, svg::escaped(stay.words)) +
           (until - from < room_for_a_number
                ? ""
                : svg::label(from + 3, y + 14, "start", "white", std::to_string(stay.number)));
}

} // namespace

void Map::on_event(Site& site, const protocol::Event& event) {
    constexpr std::array palette{"#1f5fa8", "#d9730d", "#2e8b57", "#a23b9c",
                                 "#c0392b", "#0b8f9e", "#8a6d1a", "#5b4fcf"};
    if (const auto* view = std::get_if<protocol::NearbyEvent>(&event)) {
        on_stop(site);
        const char* colour = grey;
        if (view->members.size() > 1) {
            const auto turn = shared_views_.try_emplace(view->view, shared_views_.size()).first;
            colour = palette.at(turn->second % palette.size());
        }
        stays_.push_back(
            {site.index(), world_.now(), std::nullopt, colour, view->view.number,
             fmt::format("{} {} {}", describe(world_.now()), site.name(), describe(event))});
    }
}

void Map::on_stop(Site& site) {
    for (Stay& stay : stays_) {
        if (stay.site == site.index() && !stay.until) {
            stay.until = world_.now();
        }
    }
}

std::string Map::draw() const {
    const Field& field = world_.field;
    const Time start = stays_.front().from;
    const Time end = world_.now();
    const auto x_of = [&](Time time) {
        return border +
               whole(room * in_seconds(time - start) / std::max(in_seconds(end - start), 1.0));
    };
    const auto ways = collect(stays_, [&](const Stay& stay) {
        return way_of(field.rovers().at(stay.site).track, stay.from, stay.until.value_or(end));
    });
    const Viewport viewport(ways, field.terrain.rules.range);

    std::string drawing = draw_scale(viewport, field.terrain.rules);
    for (std::size_t index = 0; index < stays_.size(); ++index) {
        drawing += draw_way(viewport, ways[index], stays_[index]);
    }
    int y = viewport.bottom() + 2 * lane;
    for (const auto& [site, rover] : field.rovers()) {
        const Point last = rover.track.place(end);
        const std::string& name = rover.site->name();
        drawing +=
            svg::label(viewport.x_of(last), viewport.y_of(last) - 9, "middle", "black", name);
        drawing += svg::label(border - 6, y + 14, "end", "black", name);
        for (const Stay& stay : stays_) {
            drawing += stay.site == site
                           ? draw_stay(stay, x_of(stay.from), x_of(stay.until.value_or(end)), y)
                           : "";
        }
        y += lane;
    }
    constexpr int ticks = 6;
    for (int tick = 0; tick <= ticks; ++tick) {
        const Time time = start + (end - start) * tick / ticks;
        drawing += svg::label(x_of(time), y + 12, "middle", "#888", describe(time));
    }
    return svg::begin(width, y + lane) + drawing + svg::end;
}

} // namespace gcs::sim
