#pragma once

#include "protocol/modes/gateway/server/overlay.hpp"

namespace gcs::protocol::gateway {

/// Brings the gateways' views of a group to agree. This class holds what Flood and Leader share:
/// news, the counters that show what has been missed, and the periodic check.
class Spreader {
public:
    Spreader(Context& context, Federation& federation, Replicas& replicas, Log& log,
             Overlay& overlay)
        : context_(context), federation_(federation), replicas_(replicas), log_(log),
          overlay_(overlay) {}
    virtual ~Spreader() = default;

    /// Merges and spreads an entry that this gateway issues. `positions` are given for a member
    /// that is to be served here, and say which messages we lack.
    void announce(const GroupId& group, const Entry& entry,
                  std::optional<Positions> positions = std::nullopt,
                  std::optional<GatewayId> former = std::nullopt);
    /// Whether a member can be given the view, and a new member the positions to start from.
    virtual bool is_ready(const Replica& replica, bool is_new) const = 0;

    /// The joins to mark an incoming message with, if others know that it follows the join `told`.
    JoinsKnown known_joins(const GroupId& group, JoinNumber told = 0) const;

    virtual void receive(const GatewayId& from, const News& news) = 0;
    virtual void receive(const GatewayId& from, const ViewCopy& copy) = 0;
    virtual void receive(const GatewayId& from, const Signal& signal) = 0;
    virtual void receive(const GatewayId& from, const Check& check) = 0;

    /// Sends the other gateways the events that they lack, and sets the timers. Call this after any
    /// change of the replica.
    void review(const GroupId& group);
    virtual void note_silent(const GatewayId&) {}
    /// Sends our local views to a gateway that is new, or has been silent.
    void note_reachable(const GatewayId& gateway);

    void expire();
    Deadline deadline() const;

protected:
    /// The gateways that are to hear our events, if they are up.
    virtual Gateways audience(const Replica& replica) const = 0;
    /// Called before an entry of ours is merged.
    virtual void prepare(const GroupId&) {}
    virtual void spread(const GroupId& group, News news, const Gateways& audience) = 0;
    virtual void look_at(const GroupId& group) = 0;
    virtual void time_out(const GroupId& group) = 0;
    /// Whether a view is of use even where there are no members.
    virtual bool is_worth_keeping(const Replica& replica) const = 0;

    Heading heading(const GroupId& group, const GatewayId& to) const;
    void tell(const GroupId& group, const GatewayId& to, News news);
    void send_view(const GroupId& group, const GatewayId& to, ViewCopy::Kind kind);
    void send_signal(const GroupId& group, const GatewayId& to, Signal::Kind kind);
    void send_checks(const GroupId& group);

    void take(const GroupId& group, const GatewayId& from, const News& news);
    void take(const GroupId& group, const GatewayId& from, const ViewCopy& copy);
    void take(const GroupId& group, const GatewayId& from, const Signal& signal);
    void take(const GroupId& group, const GatewayId& from, const Check& check);
    void note_told(const GroupId& group, const GatewayId& gateway, Counter counter);

    const GatewayId& self() const { return federation_.self(); }
    bool has_members(const Replica& replica) const { return replica.hosts().contains(self()); }

    Context& context_;
    Federation& federation_;
    Replicas& replicas_;
    Log& log_;

private:
    void compare(const GroupId& group, const GatewayId& from, const Heading& heading);
    Digest progress(const GroupId& group) const;

    Overlay& overlay_;
};

} // namespace gcs::protocol::gateway
