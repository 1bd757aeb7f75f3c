#pragma once

#include "protocol/transport/transport.hpp"

namespace gcs::protocol::gateway {

/// Notices when a client or a gateway has fallen silent. Any envelope is a sign of life, and a
/// probe is the channel's own poll, so the two ends need not agree on a period.
class Watch {
public:
    explicit Watch(Transport& transport)
        : context_(transport.context), channels_(transport.channels), transport_(transport) {}

    /// Starts watching the peer. It is probed after a heartbeat of silence, and `grace` more.
    void start(const NodeId& peer, Duration grace = {});
    void stop(const NodeId& peer) { rows_.erase(peer); }
    bool watches(const NodeId& peer) const { return rows_.contains(peer); }
    bool is_silent(const NodeId& peer) const { return watches(peer) && rows_.at(peer).is_silent; }
    /// How many probes the peer has not answered.
    unsigned probes(const NodeId& peer) const { return rows_.at(peer).probes; }
    /// Probes the peer `after` this long at the latest, unless it is heard first.
    void doubt(const NodeId& peer, Duration after = {});
    /// Notes that this client has just written to its gateway. The gateway is sent a sign of life a
    /// heartbeat later, which is cheaper than its probe and our answer.
    void note_sent(const NodeId& gateway);
    /// Notes a sign of life from the peer. Returns whether the peer counted as silent.
    bool hear(const NodeId& peer);

    struct Alarm {
        /// `suspect` and `still_silent` come with a probe, and `fallen_silent` does not.
        enum class Kind { suspect, fallen_silent, still_silent };

        NodeId peer;
        Kind kind = Kind::suspect;
    };

    std::vector<Alarm> expire();
    Deadline deadline() const;

private:
    struct Row {
        Duration grace{};
        Time next_probe;
        /// When to ask the peer about what it has not acknowledged, since a delivery report can be
        /// false.
        Time next_audit;
        unsigned probes = 0;
        bool is_silent = false;
        Deadline next_beat;

        auto fields() {
            return std::tie(grace, next_probe, next_audit, probes, is_silent, next_beat);
        }
    };

    void beat(const NodeId& gateway);
    std::optional<Alarm::Kind> probe(const NodeId& peer);

    Context& context_;
    Channels& channels_;
    const Transport& transport_;
    Table<NodeId, Row> rows_{context_.ledger, "gateway watches"};
};

} // namespace gcs::protocol::gateway
