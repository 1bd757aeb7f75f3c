#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/channel/stream.hpp"

#include <deque>

namespace gcs::protocol {

/// Times envelopes that leave by SMS, until the carrier's report or the peer's echo, and echoes the
/// peers' questions. Nothing here is saved: a round trip that spans a restart has waited for us,
/// not for the network.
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
    /// Stops timing the envelopes under way. For when the modems are off the network, since a later
    /// answer may have waited for them.
    void forget_departures() { departures_.clear(); }

    void note_question(const Envelope& envelope);
    /// The echo of the peer's latest question. Each question is echoed only once.
    std::optional<Echo> take_echo(const NodeId& peer);

private:
    struct Timed {
        Envelope envelope;
        Time when;
    };

    void presume_slowness(const NodeId& asker);

    Context& context_;
    const Audience& audience_;
    /// The envelopes that are being timed, oldest first.
    std::deque<Timed> departures_;
    std::map<NodeId, Timed> questions_;
    /// The peers for which a delivery report has come, so that a missing report means something.
    std::set<NodeId> reported_;
    /// The latest departure time among the envelopes that have come back.
    Time last_returned_;
    /// The latest departure time among the envelopes that have come back quickly.
    std::optional<Time> last_quick_;
};

} // namespace gcs::protocol
