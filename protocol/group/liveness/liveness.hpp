#pragma once

#include "protocol/group/liveness/absentees.hpp"
#include "protocol/group/liveness/broken_routes.hpp"
#include "protocol/group/liveness/circle.hpp"
#include "protocol/group/liveness/reconciler.hpp"

namespace gcs::protocol {

/// Joins the parts that work with signals: hands arriving signals to the circle, the monitor, the
/// absentees and the reconciler, and gathers their outgoing ones for the channel.
class Liveness final : public SignalSource {
public:
    Liveness(Context& context, const Peers& peers, Channels& channels, Membership& membership,
             Multicast& multicast)
        : connectivity(context), monitor(context, channels, connectivity),
          circle(context, membership, channels, monitor),
          reconciler(context, membership, multicast, channels.outbound()), context_(context),
          peers_(peers), channels_(channels), membership_(membership) {}

    void receive(const Channels::Arrival& arrival);
    /// Returns whether the member is up again after it had been dropped.
    bool entry_changed(const Group& group, const Entry& entry);
    /// Acts on a connection that has come back.
    void follow_connection();
    void switched_on(bool time_is_counted);

    /// The self-test that is due, if any. It goes even while all else is held.
    std::optional<Outgoing> next_test(const Opening& opening);

    /// The answer to a probe that goes by SMS, beside the answer that goes by IP.
    Outgoing answer_by_sms(const StreamId& id, const Opening& opening);
    /// Called when there is a new way to reach the node. If the node is down in our view, it is
    /// told so.
    void found_again(const NodeId& node);

    std::optional<NodeId> peer_due(const PeerFilter& wanted) const override;
    void fill_due(const NodeId& peer, FrameWriter& writer) override;
    void fill_spare(const NodeId& peer, FrameWriter& writer) override;
    void envelope_sent(const NodeId& peer) override { circle.envelope_sent(peer); }

    void expire(const PeerFilter& has_path);
    Deadline deadline() const;

    Connectivity connectivity;
    Monitor monitor;
    Circle circle;
    Reconciler reconciler;

private:
    void receive(const Group& group, const NodeId& from, const Heartbeat& heartbeat);
    std::vector<StreamId> witnesses() const;
    bool is_worth_an_answer(const StreamId& probe);
    bool add_heartbeat(const StreamId& id, bool is_probe, FrameWriter& writer);
    bool is_last_with_a_modem(const StreamId& watched, const PeerFilter& has_path) const;
    Deadline drop_of(const Group& group) const;

    Context& context_;
    const Peers& peers_;
    Channels& channels_;
    Membership& membership_;
    BrokenRoutes broken_routes_{context_, channels_, membership_, monitor};
    Absentees absentees_{context_, membership_};
    std::size_t witnesses_tried_ = 0;
    std::optional<NodeId> last_witness_;
    /// How many probes have come on each stream while the delay was only presumed, not measured.
    std::map<StreamId, unsigned> stale_probes_;
    /// The groups that we know to have dropped us during the present loss of connection.
    std::set<GroupId> given_up_;
};

} // namespace gcs::protocol
