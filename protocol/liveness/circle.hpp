#pragma once

#include "protocol/channel/channels.hpp"
#include "protocol/group/membership.hpp"
#include "protocol/liveness/monitor.hpp"

namespace gcs::protocol {

/// The circle of responsibility: each node sends heartbeats to the next by id, and watches the one
/// before. A newcomer is temporary at first, and its neighbours also keep to each other until it
/// has been heard, so that a join leaves nobody unwatched.
class Circle {
public:
    Circle(Context& context, Membership& membership, const Channels& channels, Monitor& monitor);

    void arrange(const GroupId& id, bool founding);
    void heartbeat_from(const Group& group, const NodeId& node);
    void receive(const StopHeartbeats& stop);

    void answer_probe(const StreamId& id);
    /// Brings the group's next heartbeats forward to within `delay`.
    void hasten(const GroupId& group, Duration delay);

    std::vector<StreamId> beats_due() const;
    /// Those to this node that may as well go now, if there is room.
    std::vector<StreamId> beats_ripe(const NodeId& node) const;
    void beat_sent(const StreamId& id);

    const Table<StreamId, ShortId>& stops_due() const { return stops_; }
    void stop_sent(const StreamId& id) { stops_.erase(id); }

    std::set<NodeId> monitors(const GroupId& group) const;

    void expire();
    Deadline deadline() const;

private:
    struct Ring {
        /// Everybody who was up when the circle was last arranged.
        std::map<NodeId, Incarnation> known;
        std::map<NodeId, Time> temporary_until;
        Deadline review;

        static auto fields(auto& self) {
            return std::tie(self.known, self.temporary_until, self.review);
        }
    };

    struct Beat {
        /// Nothing if the node is not our monitor.
        std::optional<Duration> period;
        bool due = false;
        Deadline next;
        bool twice = false;
        std::optional<Time> answered;

        static auto fields(auto& self) {
            return std::tie(self.due, self.twice, self.period, self.next, self.answered);
        }
    };

    std::set<NodeId> end_absences(const Group& group);
    std::set<NodeId> note_arrivals(const Group& group, bool founding);
    std::set<NodeId> neighbours(const Group& group, bool following) const;
    void set_monitors(const GroupId& id, const std::set<NodeId>& nodes, Duration period,
                      Duration first);

    Context& context_;
    Membership& membership_;
    const Channels& channels_;
    Monitor& monitor_;
    Table<GroupId, Ring> rings_;
    Table<StreamId, Beat> beats_;
    Table<StreamId, ShortId> stops_;
};

} // namespace gcs::protocol
