#pragma once

#include "sim/soak/auditor.hpp"

namespace gcs::test {

using namespace std::chrono_literals;

/// A settled group in virtual time, under audit. Its circle is in the order of the sites.
struct SimulatedGroup : sim::Observer {
    static constexpr const char* name = "g";

    explicit SimulatedGroup(std::size_t size, const sim::Conditions& conditions = {},
                            std::uint64_t seed = 1, const sim::Equipment& equipment = {})
        : world(seed), auditor(world, name) {
        world.conditions = conditions;
        world.observe(*this);
        world.form_group(name, world.start_sites(size, equipment));
        world.run_for(1h);
    }

    sim::Site& operator[](std::size_t index) { return world.sites()[index]; }

    template <class Kind>
    std::vector<Kind> events_at(std::size_t index) {
        std::vector<Kind> found;
        for (const protocol::Event& event : events[index]) {
            if (const auto* wanted = std::get_if<Kind>(&event)) {
                found.push_back(*wanted);
            }
        }
        return found;
    }

    void on_event(sim::Site& site, const protocol::Event& event) override {
        events[site.index()].push_back(event);
    }
    void on_sent(const sim::Parcel& parcel) override { air.push_back(parcel); }

    sim::World world;
    sim::Auditor auditor;
    std::map<std::size_t, std::vector<protocol::Event>> events;
    std::vector<sim::Parcel> air;
};

} // namespace gcs::test
