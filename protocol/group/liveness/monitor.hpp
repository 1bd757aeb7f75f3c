#pragma once

#include "protocol/group/liveness/connectivity.hpp"
#include "protocol/transport/channel/channels.hpp"

namespace gcs::protocol {

/// For how many periods other envelopes may stand in for a group's heartbeat. One SMS holds the
/// heartbeats of three groups, so those of two nodes that share more take turns.
inline int periods_between_heartbeats(std::ptrdiff_t shared_groups) {
    return 3 + static_cast<int>(shared_groups / 3);
}

/// Watches our predecessors in the circles. One that falls silent is probed, and is accused only
/// if five probes go unanswered while our own connection is shown to work.
///
/// In units of the delay: a heartbeat takes 1 to arrive and gets 1 of slack, the probes take 4,
/// and the last has 2 to be answered. That leaves 2 of the promised 10 for telling the group.
class Monitor {
public:
    Monitor(Context& context, const Channels& channels, Connectivity& connectivity)
        : context_(context), channels_(channels), connectivity_(connectivity) {}

    /// Starts or restarts watching a node. `alive` is the last time at which it is known to have
    /// been alive.
    void watch(const StreamId& id, Duration heartbeat, std::optional<Time> alive);
    void stop_watching(const StreamId& id) { watches_.erase(id); }
    std::set<NodeId> watched(const GroupId& group) const;
    /// Probes a node that owes us an answer now, whoever its monitor is, until it is heard.
    void inquire(const StreamId& id);
    void end_inquiries(const GroupId& group);

    /// Counts any envelope as a heartbeat, but not for ever: the node may be alive and yet be out
    /// of this group.
    void heard_from(const Channels::Arrival& arrival);
    void heartbeat_from(const StreamId& id);
    void note_probe_of_our_monitor() { last_probed_ = context_.now; }
    /// Restarts all watches after a break in our own connection, so that what the carrier has
    /// stored has time to arrive.
    void restart_watches();
    /// Shortens the running timers after the delay has changed.
    void set_timers_anew();

    std::vector<StreamId> probes_due() const;
    /// The suspects that have had all their probes, and whose accusation waits for proof that SMS
    /// works here.
    std::vector<StreamId> verdicts_due() const;
    unsigned probes_sent(const StreamId& id) const { return watches_.at(id).probes; }
    void probe_sent(const StreamId& id);
    /// Counts a probe as sent to a node that SMS cannot reach. Its missed pings take the place
    /// of probes.
    void probe_waived(const StreamId& id);

    using JudgeFilter = std::function<bool(const StreamId&)>;
    /// Returns the nodes that are to be accused. While only IP works here, a node that no other
    /// member can judge is accused after `down_for`.
    std::vector<StreamId> expire(const JudgeFilter& has_no_other_judge);
    Deadline deadline() const { return watches_.first_deadline(&Watch::until); }

private:
    struct Watch {
        Duration heartbeat{};
        Time last_heartbeat;
        Deadline until;
        unsigned probes = 0;
        bool probe_due = false;
        /// When the doubt began. Our own connection must have worked since then, or the probes may
        /// have gone nowhere.
        Time doubted;
        bool is_waived = false;
        /// How often all probes have gone unanswered, and were then put down to a break of our own.
        unsigned excuses = 0;
        /// Set by inquire() for a node that is not our predecessor, and sends us no heartbeats.
        bool is_inquiry = false;
        /// Set if the node has a whole period for its first heartbeat, whenever it was last heard.
        std::optional<bool> has_full_first_period;
        Deadline next_test;

        auto fields() {
            return std::tie(heartbeat, last_heartbeat, until, probes, probe_due, doubted, is_waived,
                            excuses, is_inquiry, has_full_first_period, next_test);
        }
    };

    Time envelopes_count_until(const StreamId& id) const;
    Time overdue_at(const StreamId& id) const;
    void time_silence(const NodeId& node, Time since);
    bool may_be_slow(const StreamId& id) const;
    Time last_answer_due(const StreamId& id) const;
    Time given_up_at(const StreamId& id) const;
    bool is_proven(const StreamId& id, const JudgeFilter& has_no_other_judge);

    Context& context_;
    const Channels& channels_;
    Connectivity& connectivity_;
    Table<StreamId, Watch> watches_{context_.ledger, "watches"};
    std::optional<Time> last_probed_;
};

} // namespace gcs::protocol
