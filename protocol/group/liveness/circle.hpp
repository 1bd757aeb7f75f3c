#pragma once

#include "protocol/group/group_info.hpp"
#include "protocol/group/liveness/monitor.hpp"
#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// The circle of responsibility: each node sends heartbeats to the next by id, and watches the one
/// before. A newcomer is temporary at first, and its neighbours also keep to each other until it
/// has been heard, so that a join leaves nobody unwatched.
class Circle {
public:
    Circle(Context& context, Membership& membership, const Channels& channels, Monitor& monitor)
        : context_(context), membership_(membership), channels_(channels), monitor_(monitor) {}

    void arrange(const GroupId& id, bool founding);
    void heartbeat_from(const Group& group, const NodeId& node);
    void receive(const StopHeartbeats& stop);

    void answer_probe(const StreamId& id);
    /// Brings the group's next heartbeats forward to within `delay`.
    void hasten(const GroupId& group, Duration delay);

    /// The streams on which a heartbeat must go at once, since no other envelope will do.
    std::vector<StreamId> beats_due() const;
    /// The streams whose monitor needs an envelope at once. Any envelope will do.
    std::vector<StreamId> silences() const;
    /// The streams to this node whose heartbeats may go early, if an envelope has room. The stalest
    /// comes first.
    std::vector<StreamId> heartbeats_nearly_due(const NodeId& node) const;
    void beat_sent(const StreamId& id);
    void envelope_sent(const NodeId& node);
    void repeat_beats(const NodeId& node, Time sent_since);
    const Table<StreamId, ShortId>& stops_due() const { return stops_; }
    void stop_sent(const StreamId& id) { stops_.erase(id); }

    std::set<NodeId> monitors(const GroupId& group) const;

    struct Followers {
        /// The nodes that get a node's heartbeats, and those of them that would accuse it.
        std::set<NodeId> hearing;
        std::set<NodeId> watching;
        /// The nodes that have named a stand-in for the node. They get an occasional heartbeat, by
        /// which they learn that the route works again.
        std::set<NodeId> out_of_reach;
    };

    /// The followers of each node in the circle of a group that we are in, as far as our view
    /// tells.
    std::map<NodeId, Followers> followers(const Group& group) const;

    void expire();
    Deadline deadline() const;

private:
    struct Ring {
        /// Everybody who was up when the circle was last arranged.
        std::map<NodeId, Incarnation> known;
        std::map<NodeId, Time> temporary_until;
        Deadline review;

        auto fields() { return std::tie(known, temporary_until, review); }
    };

    struct Beat {
        /// The time between heartbeats, or nothing if the node is not our monitor.
        std::optional<Duration> period;
        bool due = false;
        Deadline next;
        bool twice = false;
        std::optional<Time> answered;
        std::optional<Time> sent;
        /// When the node must next get some envelope. Once that is overdue, `is_silent` is set
        /// instead.
        Deadline next_envelope;
        bool is_silent = false;
        /// Set until the first envelope, which is due sooner than a period after the last.
        std::optional<bool> is_first;

        auto fields() {
            return std::tie(due, twice, period, next, answered, sent, next_envelope, is_silent,
                            is_first);
        }
    };

    std::set<NodeId> end_absences(const Group& group);
    std::set<NodeId> note_arrivals(const Group& group, bool founding);
    enum class Candidates { any, with_modem };
    std::set<NodeId> successors(const Group& group, std::span<const Profile* const> circle,
                                std::size_t place, Candidates candidates) const;
    Neighbours neighbours(const Group& group) const;
    void set_monitors(const GroupId& id, const Neighbours& around, Duration heartbeat,
                      Duration first);

    Context& context_;
    Membership& membership_;
    const Channels& channels_;
    Monitor& monitor_;
    Table<GroupId, Ring> rings_{context_.ledger, "circles"};
    Table<StreamId, Beat> beats_{context_.ledger, "heartbeats"};
    Table<StreamId, ShortId> stops_{context_.ledger, "stops"};
};

} // namespace gcs::protocol
