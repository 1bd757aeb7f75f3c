#pragma once

#include "protocol/base/drops.hpp"
#include "protocol/base/events.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/learned_delays.hpp"
#include "protocol/base/own_profile.hpp"
#include "protocol/base/random.hpp"
#include "protocol/base/refusal.hpp"

namespace gcs::protocol {

/// What every part of a node shares.
struct Context : Pinned {
    Context(Settings chosen, const Seed& seed, SavedState saved, Random& source, Time start)
        : settings(std::move(chosen)), identity(seed), random(source), run(source.draw<RunTag>()),
          ledger{.saved = std::move(saved)}, now(start), own(ledger, identity.key(), settings),
          delays(ledger, settings.timers, now) {}

    Timers timers() const { return settings.timers.with(delays.of_network()); }
    /// For what concerns only that peer, which may be slower than the rest.
    Timers timers(const NodeId& peer) const { return settings.timers.with(delays.of(peer)); }
    /// These also believe a single slow sample of the last minutes. Probes are too quick for a
    /// second one to come in time.
    Timers wary_timers(const NodeId& peer) const {
        return settings.timers.with(delays.at_worst(peer, now - settings.timers.patience(0)));
    }
    NodeId id() const { return identity.id(); }
    void emit(Event event) { events.push_back(std::move(event)); }
    /// Hands a message, or a gap in place of one, to the members that are located at this node.
    /// Every mode delivers through here.
    void deliver(const Delivered& delivered) {
        std::visit([this](const auto& event) { emit(event); }, delivered);
        pass_to_phones(delivered);
    }

    Settings settings;
    Identity identity;
    Random& random;
    RunTag run;
    Ledger ledger;
    Time now;
    OwnProfile own;
    LearnedDelays delays;
    std::vector<Event> events;
    Drops drops;
    /// Runs in the middle of a delivery, so it must neither send a message nor change a view.
    std::function<void(const Delivered&)> pass_to_phones = [](const Delivered&) {};
};

} // namespace gcs::protocol
