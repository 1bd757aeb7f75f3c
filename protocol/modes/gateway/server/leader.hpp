#pragma once

#include "protocol/modes/gateway/server/spreader.hpp"

namespace gcs::protocol::gateway {

/// The paper's MGMLeader: only the gateways with members hear of a group. One of them is the
/// coordinator: it hands the view to a gateway that arrives, and permits a gateway with no more
/// members to leave.
class Leader final : public Spreader {
public:
    using Spreader::Spreader;

    bool is_ready(const Replica& replica, bool) const override {
        return replica.standing >= Standing::inside;
    }

    void receive(const GatewayId& from, const News& news) override;
    void receive(const GatewayId& from, const ViewCopy& copy) override;
    void receive(const GatewayId& from, const Signal& signal) override;
    void receive(const GatewayId& from, const Check& check) override;
    void note_silent(const GatewayId& gateway) override;

private:
    Gateways audience(const Replica& replica) const override;
    void prepare(const GroupId& group) override;
    void spread(const GroupId& group, News news, const Gateways& audience) override;
    void look_at(const GroupId& group) override;
    void time_out(const GroupId& group) override;
    bool is_worth_keeping(const Replica&) const override { return false; }

    bool takes_part(const GroupId& group) const;
    bool coordinates(const Replica& replica) const;
    void follow(const GroupId& group, const std::optional<Term>& term);
    void settle_in(const GroupId& group);
    void leave(const GroupId& group);
    void ask_all(const GroupId& group);
    void pass_on(const GroupId& group, News news);
    void admit(const GroupId& group, const GatewayId& from, News news);
    void coordinate(const GroupId& group);
    void call_on_an_outsider(const GroupId& group);
    void hand_over(const GroupId& group);
    /// Sends our local view to a gateway that has missed the leaves of our members. `theirs` is its
    /// view, or null if it has shown otherwise that it takes us to have members.
    void tell_of_leavers(const GroupId& group, const GatewayId& to, const ViewCopy* theirs);
    void believe_absence(const GroupId& group, const GatewayId& gateway);

    // When the coordinator has failed, the gateways flood their local views, and the lowest id
    // takes over. The paper holds events back meanwhile. Ours go on, since entries merge in any
    // order.
    void stand(const GroupId& group);
    void hear_candidate(const GroupId& group, const GatewayId& candidate,
                        const std::optional<Term>& term);
    void count_votes(const GroupId& group);
    void become_coordinator(const GroupId& group, const Gateways& candidates);
};

} // namespace gcs::protocol::gateway
