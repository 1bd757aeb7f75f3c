#pragma once

#include "protocol/node/groups.hpp"
#include "protocol/node/links.hpp"
#include "protocol/node/messages.hpp"
#include "protocol/node/reports.hpp"

#include <memory>

namespace gcs::protocol {

struct Effects {
    std::vector<Change> changes;
    std::vector<Event> events;
    std::vector<Datagram> datagrams;
    Drops drops;
};

/// The protocol core: a deterministic state machine with no I/O.
///
/// One step is advance(), then any inputs, then take_effects(). The caller makes the effects
/// durable, along with every packet that it took, before anything leaves the process. A node that
/// is made anew from the changes so far carries on where the old one stopped.
class Node : Pinned {
public:
    Node(Settings settings, const Seed& seed, SavedState saved, Random& random, Time now);
    ~Node();

    /// Sets the time, which never goes back, and fires the timers that are due.
    void advance(Time now);
    Deadline deadline() const;
    Effects take_effects();
    /// Notes that the machine has been off. If the clock has not counted that time, a heartbeat may
    /// be due.
    void switched_on(bool time_is_counted);
    /// Notes that the saved state is a copy, and may be older than what this node has told others.
    void note_restore();
    /// Lets go of the messages that have been kept for others since before that time.
    void forget_older_than(Time time);
    /// Since when the oldest of the messages that are kept for others has been kept.
    std::optional<Time> oldest_kept() const;
    /// Marks the peer's key as verified, and accepts it if it is new for its number.
    PeerInfo trust(std::string_view peer);

    /// The settings, the identity and the timers.
    const Context& context() const { return context_; }
    const PublicKey& key() const { return context_.identity.key(); }
    /// The parts in node/parts.hpp, for a layer that is built on a node, as a cluster is.
    NodeParts& parts() { return *parts_; }

private:
    Context context_;
    /// Held by pointer, so that a file that includes this header need not compile every part.
    std::unique_ptr<NodeParts> parts_;

public:
    Links links{*parts_};
    Groups groups{*parts_};
    Messages messages{*parts_};
    Reports reports{*parts_};
};

} // namespace gcs::protocol
