#include "sim/soak/nearby_faults.hpp"

#include "protocol/base/limits.hpp"

#include <numbers>

namespace gcs::sim {
namespace {

constexpr Point left_turn(0, 1);

double side_of(const Site& site) {
    return site.index() % 2 == 0 ? 1 : -1;
}

} // namespace

NearbyFaults::NearbyFaults(World& world, NearbyAuditor& auditor, std::string group,
                           Movement movement)
    : world_(world), dice_(world.dice), field_(world.field), rules_(field_.terrain.rules),
      auditor_(auditor), group_(std::move(group)), movement_(movement), axis_(any_direction()),
      next_turn_(world.now() + (movement == Movement::opposite ? 3 * rules_.horizon() : 0s)) {
    world.observe(*this);
    // The sites are placed in random order, so that a leader is not always at the end of a line.
    std::vector<Site*> order;
    for (Site& site : world.sites()) {
        order.insert(order.begin() + static_cast<std::ptrdiff_t>(dice_.below(order.size() + 1)),
                     &site);
    }
    Point previous;
    for (Site* site : order) {
        previous = start_of(*site, previous);
        field_.place(*site, previous);
        world.run_for(dice_.up_to(rules_.report_period / static_cast<int>(order.size())));
    }
    auditor.watch();
}

Point NearbyFaults::any_direction() {
    return std::polar(1.0, dice_.fraction() * 2 * std::numbers::pi);
}

Duration NearbyFaults::crossing() const {
    return Duration(std::llround(1000 * rules_.range / rules_.max_speed));
}

Point NearbyFaults::start_of(const Site& site, Point previous) {
    const Metres safe = rules_.safe_distance();
    // One draw a statement: the order within an expression differs between architectures.
    const double reach = dice_.fraction();
    const Point scatter = any_direction() * reach;
    switch (movement_) {
    case Movement::head_on:
    case Movement::bounce:
        return -side_of(site) * axis_ * (rules_.range + safe / 2) * 0.6 + scatter * safe / 3.0;
    case Movement::opposite:
        return scatter * safe / 2.0;
    case Movement::convoy:
        return previous + (axis_ * 0.5 + scatter * 0.4) * safe;
    case Movement::hover:
        return previous + any_direction() * safe * (0.6 + 0.4 * reach);
    case Movement::wander:
        break;
    }
    return scatter * safe * std::sqrt(static_cast<double>(world_.sites().size())) * 0.6;
}

void NearbyFaults::steer(const Site& site) {
    Point share = any_direction();
    share *= dice_.pick({0.0, 0.5, 1.0, 1.0});
    if (movement_ == Movement::head_on || movement_ == Movement::bounce) {
        share = axis_ * side_of(site) * sense_;
    } else if (movement_ == Movement::opposite) {
        share = axis_ * (site.index() % 4 < 2 ? 1 : left_turn) * side_of(site) * sense_;
    } else if (movement_ == Movement::convoy) {
        share = axis_ * 0.8 + share * 0.2;
    } else if (movement_ == Movement::hover) {
        share /= 3;
    }
    field_.steer(site, share * rules_.max_speed);
}

void NearbyFaults::steer_all() {
    std::ranges::for_each(world_.sites(), std::bind_front(&NearbyFaults::steer, this));
    sense_ = -sense_;
    const bool goes_straight = movement_ <= Movement::bounce;
    next_turn_ =
        world_.now() + (goes_straight ? crossing() * (movement_ == Movement::opposite ? 3 : 6) / 4
                                      : dice_.up_to(crossing() / 2));
}

/// Turns and sends just as a view changes, which is the worst moment for both.
void NearbyFaults::on_event(Site& site, const protocol::Event& event) {
    const auto* view = std::get_if<protocol::NearbyEvent>(&event);
    if (view == nullptr || !is_roaming_) {
        return;
    }
    if (dice_.chance(1.0 / static_cast<double>(view->members.size()))) {
        world_.agenda.after({}, [this, &site] { auditor_.send(site, 8); });
    }
    if (movement_ == Movement::bounce && site.index() == 0) {
        const bool has_other_pack = std::ranges::any_of(
            auditor_.view_of(site), [](SiteIndex member) { return member % 2 == 1; });
        const Point way = field_.rover(world_.sites()[1]).track.place(world_.now()) -
                          field_.rover(site).track.place(world_.now());
        const bool is_ahead = (way / axis_).real() > 0;
        sense_ = has_other_pack == is_ahead ? -1 : 1;
        steer_all();
    }
}

void NearbyFaults::talk() {
    Site& author = anybody();
    if (dice_.chance(0.005)) {
        auditor_.send_to_all(author);
    } else {
        auditor_.send(author, dice_.chance(0.02) ? protocol::limits::message_bytes : 16);
    }
}

/// Makes a position receiver fail for a while. That breaks no bound: the node has to leave its view
/// in good time.
void NearbyFaults::trouble_receiver() {
    const Site& site = anybody();
    field_.set_receiver(site, dice_.pick({Field::Receiver::blind, Field::Receiver::mute}));
    world_.agenda.after(dice_.up_to(crossing()), [this, &site] {
        if (!field_.rovers().empty()) {
            field_.set_receiver(site, Field::Receiver::working);
        }
    });
}

void NearbyFaults::roam(Duration span) {
    is_roaming_ = true;
    for (const Time end = world_.now() + span; world_.now() < end;) {
        if (next_turn_ <= world_.now()) {
            steer_all();
        }
        talk();
        if (dice_.chance(0.005)) {
            trouble_receiver();
        }
        world_.run_for(dice_.up_to(rules_.report_period / 2));
    }
    is_roaming_ = false;
}

void NearbyFaults::do_harm() {
    // The victim is most often the leader of a view.
    Site& some = anybody();
    const Party view = auditor_.view_of(some);
    Site& site = view.empty() || dice_.chance(0.5) ? some : world_.sites()[view.front()];
    Field::Rover& rover = field_.rover(site);
    const auto leave = [&] {
        if (dice_.chance(0.3) && !view.empty()) {
            some.act([&](protocol::Node& node) { node.groups.leave(group_); });
        }
    };
    dice_.pick<std::function<void()>>(
        {[&] { site.crash(); }, [&] { site.power_off(); },
         [&] { site.power_off_after_steps(1 + static_cast<int>(dice_.below(4))); },
         [&] {
             if (site.is_running() && dice_.chance(0.5)) {
                 site.act([](protocol::Node& node) { node.links.leave_views(); });
             }
             site.crash();
             site.start();
         },
         [&] { rover.is_jammed = !rover.is_jammed; },
         [&] { field_.terrain.loss = dice_.pick({0.0, 0.05, 0.3, 0.7}); },
         [&] { field_.terrain.slowdown = dice_.pick({1.0, 3.0, 20.0}); },
         [&] { rover.track.steer(world_.now(), any_direction() * rules_.max_speed * 5.0, {}); },
         [&] {
             field_.place(site, rover.track.place(world_.now()) + any_direction() * rules_.range);
         },
         leave, [this] { mend(); }})();
}

void NearbyFaults::mend() {
    field_.terrain.loss = 0;
    field_.terrain.slowdown = 1;
    for (Site& site : world_.sites()) {
        site.start();
        Field::Rover& rover = field_.rover(site);
        rover.is_jammed = false;
        rover.track.steer(world_.now(), {}, {});
    }
}

void NearbyFaults::break_bounds(Duration span) {
    auditor_.set_excused(true);
    for (const Time end = world_.now() + span; world_.now() < end;) {
        do_harm();
        roam(dice_.up_to(2 * rules_.horizon()));
    }
    mend();
    world_.run_for(3 * rules_.patience());
    auditor_.set_excused(false);
}

void NearbyFaults::rest() {
    for (const Site& site : world_.sites()) {
        field_.steer(site, {});
    }
    world_.run_for(6 * rules_.horizon());
}

} // namespace gcs::sim
