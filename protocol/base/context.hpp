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
    /// The timers for what concerns only this peer, which may be slower than the rest.
    Timers timers(const NodeId& peer) const { return settings.timers.with(delays.of(peer)); }
    /// Like timers(peer), but a single slow sample of the last minutes counts too. Probes follow
    /// each other too quickly for a second sample to come in time.
    Timers wary_timers(const NodeId& peer) const {
        return settings.timers.with(delays.at_worst(peer, now - settings.timers.patience(0)));
    }
    NodeId id() const { return identity.id(); }
    void emit(Event event) { events.push_back(std::move(event)); }
    /// Hands a message, or a gap in place of one, to the members that are located at this node.
    /// Every mode delivers through here.
    void deliver(const Delivered& delivered) {
        if (const auto* message = std::get_if<MessageEvent>(&delivered);
            message == nullptr || message->concerns_application_at(id())) {
            std::visit([this](const auto& event) { emit(event); }, delivered);
        }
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
    /// Passes a delivery on to this node's phones. It runs in the middle of deliver(), so it must
    /// neither send a message nor change a view.
    std::function<void(const Delivered&)> pass_to_phones = [](const Delivered&) {};
};

} // namespace gcs::protocol
