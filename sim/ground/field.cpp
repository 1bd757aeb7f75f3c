#include "sim/ground/field.hpp"

#include "sim/virtual_time/site.hpp"

#include <numbers>

namespace gcs::sim {
namespace {

using protocol::nearby::Fix;
using protocol::nearby::OwnPosition;

constexpr double radians_a_degree = std::numbers::pi / 180;

/// The field is a plane that touches the earth at its origin. A vector in space is its shadow on
/// the equator's plane, seen from the origin's meridian, and its height above that plane.
struct InSpace {
    Point shadow;
    double height = 0;

    InSpace(Point on_field, double latitude)
        : shadow(-on_field.imag() * std::sin(latitude), on_field.real()),
          height(on_field.imag() * std::cos(latitude)) {}
};

Fix fix_at(const Terrain& terrain, Point place, Point velocity) {
    constexpr Metres radius = 6'378'137;
    constexpr double squeeze = (1 - 1 / 298.257223563) * (1 - 1 / 298.257223563);
    const double origin = terrain.latitude * radians_a_degree;
    const Metres normal =
        radius / std::hypot(std::cos(origin), std::sqrt(squeeze) * std::sin(origin));
    InSpace point(place, origin);
    point.shadow += normal * std::cos(origin);
    point.height += normal * squeeze * std::sin(origin);
    const double latitude = std::atan2(point.height, squeeze * std::abs(point.shadow));
    const double turn = std::arg(point.shadow);

    Fix fix{latitude / radians_a_degree,
            std::remainder(terrain.longitude + turn / radians_a_degree, 360), terrain.fix_error,
            terrain.fix_age};
    if (terrain.has_velocities) {
        const InSpace motion(velocity, origin);
        const Point turned = motion.shadow * std::polar(1.0, -turn);
        fix.velocity = {turned.imag(),
                        motion.height * std::cos(latitude) - turned.real() * std::sin(latitude)};
    }
    return fix;
}

} // namespace

Endpoint Field::endpoint_of(SiteIndex site) {
    return Endpoint::from_parts(Bytes{10, 9, octet(site >> 8), octet(site)}, Endpoint::usual_port)
        .value();
}

bool Field::is_radio(const Endpoint& endpoint) {
    return endpoint.address()[0] == 10 && endpoint.address()[1] == 9;
}

void Field::place(Site& site, Point where) {
    if (const auto sound = terrain.told.value_or(terrain.rules).check(); !sound) {
        throw std::invalid_argument(sound.error());
    }
    const auto [row, is_new] = rovers_.try_emplace(site.index(), Rover{&site});
    row->second.track.put(is_new ? Time() : agenda_.now(), where);
    if (is_new) {
        site.refit(&Equipment::has_radio, true);
        agenda_.after(dice_.up_to(terrain.rules.report_period),
                      [this, index = site.index()] { give_fix(index); });
    }
}

void Field::clear() {
    for (const auto& [index, rover] : std::exchange(rovers_, {})) {
        rover.site->refit(&Equipment::has_radio, false);
    }
}

Field::Rover& Field::rover(const Site& site) {
    const auto found = rovers_.find(site.index());
    if (found == rovers_.end()) {
        throw std::invalid_argument(site.name() + " has not been placed");
    }
    return found->second;
}

void Field::steer(const Site& site, Point velocity) {
    rover(site).track.steer(agenda_.now(), velocity, terrain.rules.max_acceleration);
}

void Field::set_receiver(const Site& site, Receiver receiver) {
    rover(site).receiver = receiver;
    rover(site).fixed_since.reset();
}

Fix Field::fix_of(const Site& site) {
    const Track& track = rover(site).track;
    const Time taken = agenda_.now() - terrain.fix_age;
    const Point error = std::polar(terrain.fix_error, dice_.fraction() * 2 * std::numbers::pi);
    return fix_at(terrain, track.place(taken) + error, track.velocity(taken));
}

void Field::give_fix(SiteIndex site) {
    const auto row = rovers_.find(site);
    if (row == rovers_.end()) {
        return;
    }
    agenda_.after(terrain.rules.report_period, [this, site] { give_fix(site); });
    Rover& own = row->second;
    if (!own.site->is_running() || own.receiver == Receiver::mute) {
        own.fixed_since.reset();
        return;
    }
    std::optional<OwnPosition> position;
    if (own.receiver == Receiver::working) {
        position = {fix_of(*own.site), own.site->now()};
        own.fixed_since = own.fixed_since.value_or(agenda_.now());
    }
    own.site->act([&position](protocol::Node& node) { node.links.set_position(position); });
}

/// The kernel routes, so a site whose daemon is dead passes datagrams on while it has power.
std::vector<std::optional<unsigned>> Field::hops_from(SiteIndex from,
                                                      std::optional<SiteIndex> goal) const {
    using Spot = std::pair<SiteIndex, Point>;
    std::vector<Spot> reached;
    std::vector<Spot> others;
    for (const auto& [index, rover] : rovers_) {
        if (rover.site->has_power() && !rover.is_jammed) {
            (index == from ? reached : others)
                .emplace_back(index, rover.track.place(agenda_.now()));
        }
    }
    std::vector<std::optional<unsigned>> hops(
        std::max({from, goal.value_or(0), rovers_.empty() ? 0 : rovers_.rbegin()->first}) + 1);
    const double reach = terrain.rules.range * terrain.rules.range;
    for (std::size_t next = 0; next < reached.size() && !(goal && hops[*goal]); ++next) {
        const Spot relay = reached[next];
        std::erase_if(others, [&](const Spot& other) {
            const Point way = other.second - relay.second;
            const bool is_heard = way.real() * way.real() + way.imag() * way.imag() <= reach;
            if (is_heard) {
                hops[other.first] = hops[relay.first].value_or(0) + 1;
                reached.push_back(other);
            }
            return is_heard;
        });
    }
    return hops;
}

void Field::carry(const Parcel& parcel) {
    ++datagrams_sent_;
    if (const auto hops = hops_from(parcel.from, parcel.to)[parcel.to]) {
        launch(parcel, *hops);
    }
}

void Field::broadcast(SiteIndex from, const Bytes& packet) {
    ++datagrams_sent_;
    const auto hops = hops_from(from, std::nullopt);
    for (SiteIndex to = 0; to < hops.size(); ++to) {
        if (hops[to] && (terrain.floods || hops[to] == 1U)) {
            launch({from, to, packet, 0, agenda_.now()}, *hops[to]);
        }
    }
}

/// A route with more hops than the rules allow for takes longer than their `network_delay`.
Duration Field::delay_over(unsigned hops) {
    double share = hops / (2.0 * terrain.rules.max_hops);
    if (terrain.pace != Terrain::Pace::by_hops) {
        share = std::max(share, 1.0);
    }
    if (terrain.pace == Terrain::Pace::erratic) {
        share *= dice_.pick({0.0, 1.0, dice_.fraction()});
    }
    return std::chrono::floor<Duration>(terrain.rules.network_delay * share * terrain.slowdown);
}

void Field::launch(const Parcel& parcel, unsigned hops) {
    const auto arrive = [this, parcel] {
        if (hops_from(parcel.from, parcel.to)[parcel.to]) {
            deliver_(parcel, endpoint_of(parcel.from));
        }
    };
    if (!dice_.chance(terrain.loss)) {
        agenda_.after(delay_over(hops), arrive);
    }
    if (dice_.chance(terrain.duplicates)) {
        const Duration delay = delay_over(hops);
        agenda_.after(delay + dice_.up_to(terrain.echo), arrive);
    }
}

} // namespace gcs::sim
