#include "daemon/api/methods.hpp"
#include "protocol/modes/nearby/sighting.hpp"

namespace gcs::daemon {
namespace {

using protocol::nearby::Fix;
using protocol::nearby::OwnPosition;
using protocol::nearby::Velocity;

Fix fix_of(const Parameters& given) {
    Fix fix{given.number("latitude", -90, 90), given.number("longitude", -180, 180)};
    if (given.has("error")) {
        fix.error = given.number("error", 0, Fix::greatest_error);
    }
    if (given.has("age")) {
        fix.age = given.duration("age");
        if (fix.age > Fix::greatest_age) {
            Parameters::reject("age", "must be at most " + format_duration(Fix::greatest_age));
        }
    }
    if (given.has("speed") || given.has("course")) {
        const double speed = given.number("speed", 0, Fix::greatest_speed);
        fix.velocity = Velocity::along(
            speed > 0 || given.has("course") ? given.number("course", 0, 360) : 0, speed);
    }
    return fix;
}

OwnPosition position_of(const Parameters& given, Time now) {
    Fix fix = fix_of(given);
    if (!given.flag("fixed")) {
        return {fix, now};
    }
    if (given.has("age") || fix.velocity) {
        Parameters::reject("fixed", "a node that stands still takes no age, speed or course");
    }
    fix.velocity = Velocity();
    return {fix};
}

Json show_position(const Engine& engine, const Locator& locator) {
    Json json = fix_json(engine, locator);
    if (const auto& position = engine.position(); json.at("has_fix") == true) {
        json.update({{"latitude", position->fix.latitude}, {"longitude", position->fix.longitude}});
    }
    return json;
}

void require_radio(const Engine& engine) {
    if (!engine.config().nearby) {
        throw RpcError(ErrorCode::wrong_state,
                       "this node has no [nearby] section, and so no use for a position");
    }
}

} // namespace

Json fix_json(const Engine& engine, const Locator& locator) {
    const auto& position = engine.position();
    const auto& nearby = engine.config().nearby;
    Json json{{"has_fix", position && nearby}};
    if (position && nearby) {
        const Time now = engine.now();
        const protocol::nearby::Sighting here(position->fix, position->given.value_or(now));
        json.update({{"source", locator.is_from_gpsd() ? "gpsd" : "api"},
                     {"error", in_tenths(position->fix.error)},
                     {"age", format_duration(position->fix.age + now - here.since())},
                     {"leeway", in_tenths(here.leeway(nearby->rules, now))},
                     {"fixed", !position->given}});
    }
    return json;
}

Methods position_methods(Engine& engine, Locator& locator) {
    const auto set = [&](const Parameters& given, Caller&) {
        require_radio(engine);
        locator.set(position_of(given, engine.now()));
        return show_position(engine, locator);
    };
    const auto clear = [&](const Parameters&, Caller&) {
        locator.set(std::nullopt);
        return show_position(engine, locator);
    };
    return {
        {"position.set", immediate(set)},
        {"position.clear", immediate(clear)},
        {"position.show",
         immediate([&](const Parameters&, Caller&) { return show_position(engine, locator); })},
    };
}

} // namespace gcs::daemon
