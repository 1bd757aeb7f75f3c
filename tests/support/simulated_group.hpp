#pragma once

#include "sim/virtual_time/auditor.hpp"

namespace gcs::test {

using namespace std::chrono_literals;

/// A settled group in virtual time, under audit. Its circle is in the order of the sites.
struct SimulatedGroup : sim::Observer {
    static constexpr const char* name = "g";

    explicit SimulatedGroup(std::size_t size, const sim::Conditions& conditions = {},
                            std::uint64_t seed = 1)
        : world(seed), auditor(world, name) {
        world.conditions = conditions;
        world.observe(*this);
        std::vector<std::string> names;
        names.reserve(size);
        for (std::size_t index = 0; index < size; ++index) {
            names.push_back(fmt::format("node{}", index));
        }
        world.add_sites(names);
        std::vector<sim::Site*> members;
        for (sim::Site& site : world.sites()) {
            site.start();
            members.push_back(&site);
        }
        world.form_group(name, members);
        world.run_for(1h);
    }

    sim::Site& operator[](std::size_t index) { return world.sites()[index]; }

    /// The SMS that are billed while `action` runs and `span` passes.
    std::size_t cost_of(Duration span, const std::function<void()>& action = [] {}) {
        const std::size_t before = world.total_bill();
        action();
        world.run_for(span);
        return world.total_bill() - before;
    }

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
