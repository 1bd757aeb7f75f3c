#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/channel/stream.hpp"

#include <deque>

namespace gcs::protocol {

/// Times envelopes that leave by SMS, until the carrier's report or the peer's echo, and echoes the
/// peers' questions. None of it is saved: what spans a restart has waited for us, not for the
/// network.
class RoundTrips {
public:
    RoundTrips(Context& context, const Audience& audience)
        : context_(context), audience_(audience) {}

    struct Envelope {
        NodeId peer;
        std::uint32_t counter = 0;

        auto fields() { return std::tie(peer, counter); }
        bool operator==(const Envelope&) const = default;
    };

    void left(const Envelope& envelope);
    void was_reported(const Envelope& envelope);
    /// `held` is for how long the peer has kept its answer back.
    void came_back(const Envelope& envelope, Duration held);
    /// The modems are off the network, so what comes later may have waited for them.
    void forget_departures() { departures_.clear(); }

    void note_question(const Envelope& envelope);
    /// Of the peer's latest question, once.
    std::optional<Echo> take_echo(const NodeId& peer);

private:
    struct Timed {
        Envelope envelope;
        Time when;
    };

    void presume_slowness(const NodeId& asker);

    Context& context_;
    const Audience& audience_;
    /// Oldest first.
    std::deque<Timed> departures_;
    std::map<NodeId, Timed> questions_;
    /// The peers for which a missing report means something.
    std::set<NodeId> reported_;
    /// When the latest envelope left that has come back.
    Time last_returned_;
    /// Likewise, of those that have come back quickly.
    std::optional<Time> last_quick_;
};

} // namespace gcs::protocol
