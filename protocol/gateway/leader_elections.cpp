// When the coordinator has failed, the gateways flood their local views, and the lowest id takes
// over. The paper holds events back meanwhile. Ours go on, since entries merge in any order.

#include "protocol/gateway/leader.hpp"

namespace gcs::protocol::gateway {

void Leader::lose(const GatewayId& gateway) {
    for (const auto& [group, replica] : replicas_.all()) {
        if (replica.standing == Standing::inside && replica.term &&
            replica.term->coordinator == gateway) {
            stand(group);
        }
    }
}

void Leader::stand(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    replica.standing = Standing::electing;
    replica.arrival.reset();
    replica.circle = {self()};
    replica.timer = context_.now + federation_.patience();
    for (const GatewayId& other : federation_.others_up()) {
        send_roll(group, other, Roll::Kind::candidacy);
    }
    // Most of them have not listened.
    std::erase_if(replica.told, [hosts = replica.hosts()](const auto& row) {
        return !hosts.contains(row.first);
    });
    if (federation_.others_up().empty()) {
        take_office(group, {});
    }
}

void Leader::hear_candidate(const GroupId& group, const GatewayId& candidate,
                            const std::optional<Term>& term) {
    const Replica& replica = replicas_.at(group);
    const bool is_current = term == replica.term;
    if (coordinates(replica)) {
        if (is_current) {
            take_office(group, {candidate}); // A new term ends the election.
        } else {
            replicas_.edit(group).circle.insert(candidate);
            send_roll(group, candidate, Roll::Kind::whole);
        }
    } else if (is_current) {
        if (replica.standing != Standing::electing) {
            stand(group);
        }
        replicas_.edit(group).circle.insert(candidate);
    } else {
        send_roll(group, candidate, Roll::Kind::local);
    }
}

/// If the lowest does not take office either, it is the turn of the next.
void Leader::count_votes(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    if (*replica.circle.begin() == self()) {
        take_office(group, Gateways(replica.circle));
    } else {
        replica.circle.erase(replica.circle.begin());
        replica.timer =
            context_.now + std::max(federation_.patience(), IpSettings::patience_in_doubt);
    }
}

void Leader::take_office(const GroupId& group, const Gateways& candidates) {
    Replica& replica = replicas_.edit(group);
    replica.term = {raised(replica.term.value_or(Term()).number), self()};
    settle_in(group);
    replica.circle.insert(candidates.begin(), candidates.end());
    for (const GatewayId& other : federation_.others_up(replica.circle)) {
        // Only the others may know of the members at the gateway that has failed.
        send_roll(group, other, Roll::Kind::comparison);
    }
}

} // namespace gcs::protocol::gateway
