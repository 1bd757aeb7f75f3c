#pragma once

// The part of the scenarios' language that is about the field.

#include "sim/virtual_time/world.hpp"
#include "sim/words.hpp"

namespace gcs::sim {

inline Verbs field_verbs(World& world, Words& words) {
    const auto with_point = [&world, &words](auto method) {
        return [&world, &words, method] {
            Site& site = world.site(words.next());
            const auto east = words.take<double>();
            const Point point(east, words.take<double>());
            if (!(std::abs(point) < 1e6)) {
                throw std::invalid_argument("that is beyond the field");
            }
            (world.field.*method)(site, point);
        };
    };
    const auto set_receiver = [&world, &words] {
        const Site& site = world.site(words.next());
        const auto to = [&](Field::Receiver state) {
            return [&, state] { world.field.set_receiver(site, state); };
        };
        using enum Field::Receiver;
        dispatch(words.next(),
                 {{"working", to(working)}, {"blind", to(blind)}, {"mute", to(mute)}});
    };
    const auto set_radio = [&world, &words] {
        Field::Rover& rover = world.field.rover(world.site(words.next()));
        rover.is_jammed = !words.take<bool>();
    };
    return {{"place", with_point(&Field::place)},
            {"drive", with_point(&Field::steer)},
            {"receiver", set_receiver},
            {"radio", set_radio}};
}

/// The field's settings, which may follow `set` in a scenario.
inline Verbs field_settings(Field& field, Words& words) {
    const auto positive = [&words]<class Value>(Value& value) {
        return [&words, &value] {
            words.read(value);
            if (!(value > Value())) {
                throw std::invalid_argument("it must be more than nothing");
            }
        };
    };
    const auto rule = [&field](const std::function<void()>& read) {
        return [&field, read] {
            if (!field.rovers().empty()) {
                throw std::invalid_argument("this is set before any node is placed");
            }
            read();
        };
    };
    const auto reads = [&words](auto& value) { return [&words, &value] { words.read(value); }; };
    Terrain& terrain = field.terrain;
    protocol::nearby::Rules& rules = terrain.rules;
    return {{"range", rule(positive(rules.range))},
            {"max_speed", rule(positive(rules.max_speed))},
            {"report_period", rule(positive(rules.report_period))},
            {"network_delay", rule(positive(rules.network_delay))},
            {"max_hops", rule(positive(rules.max_hops))},
            {"merge_distance", rule(positive(rules.chosen_merge_distance))},
            {"max_acceleration", rule(positive(rules.max_acceleration))},
            {"radio_loss", reads(terrain.loss)},
            {"floods", reads(terrain.floods)},
            {"fix_error", reads(terrain.fix_error)},
            {"fix_age", reads(terrain.fix_age)}};
}

} // namespace gcs::sim
