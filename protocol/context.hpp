#pragma once

#include "protocol/events.hpp"
#include "protocol/identity.hpp"
#include "protocol/random.hpp"
#include "protocol/refusal.hpp"
#include "protocol/settings.hpp"
#include "protocol/state/table.hpp"

namespace gcs::protocol {

/// What every part of a node shares.
struct Context : Pinned {
    Context(Settings chosen, const Seed& seed, SavedState saved, Random& source, Time start)
        : settings(std::move(chosen)), identity(seed), random(source), run(source.draw<RunTag>()),
          ledger{.saved = std::move(saved)}, now(start) {}

    const Timers& timers() const { return settings.timers; }
    NodeId id() const { return identity.id(); }
    bool is_own(PhoneNumber number) const { return std::ranges::count(addresses, number) > 0; }
    void emit(Event event) { events.push_back(std::move(event)); }

    Profile profile() const {
        if (addresses.empty()) {
            refuse(Refusal::Kind::wrong_state,
                   "this node does not know its own phone number: wait for the modem, or set "
                   "'number' in its section of the configuration");
        }
        return {identity.key(), addresses.front(), settings.name};
    }

    Settings settings;
    Identity identity;
    Random& random;
    RunTag run;
    Ledger ledger;
    Time now;
    /// The first is the one that others are told.
    std::vector<PhoneNumber> addresses;
    std::vector<Event> events;
};

} // namespace gcs::protocol
