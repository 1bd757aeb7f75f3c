#include "protocol/modes/gateway/server/flood.hpp"

namespace gcs::protocol::gateway {

void Flood::spread(const GroupId& group, News news, const Gateways& audience) {
    Replica& replica = replicas_.edit(group);
    const bool is_join = news.entry.status == Status::up && !news.former;
    if (is_join && replica.standing != Standing::inside) {
        const bool is_alone = federation_.others_up(replica.hosts()).empty();
        replica.standing = is_alone ? Standing::inside : Standing::asking_all;
        replica.timer = is_alone ? std::nullopt : Deadline(context_.now + federation_.patience());
        news.route = News::Route::to_all;
        news.positions.reset();
    }
    for (const GatewayId& other : audience) {
        tell(group, other, news);
    }
}

void Flood::receive(const GatewayId& from, const News& news) {
    if (replicas_.open(news.heading.group_name)) {
        const GroupId group = group_id(news.heading.group_name);
        const bool had_members = has_members(replicas_.at(group));
        take(group, from, news);
        if (news.route == News::Route::to_all && had_members) {
            send_view(group, from, ViewCopy::Kind::local);
        }
    }
}

void Flood::receive(const GatewayId& from, const ViewCopy& copy) {
    if (replicas_.open(copy.heading.group_name)) {
        const GroupId group = group_id(copy.heading.group_name);
        take(group, from, copy);
        if (Replica& replica = replicas_.edit(group);
            replica.is_asking() && replica.hosts().contains(from)) {
            replica.standing = Standing::inside;
            replica.timer.reset();
        }
    }
}

void Flood::receive(const GatewayId& from, const Signal& signal) {
    if (const GroupId group = group_id(signal.heading.group_name);
        replicas_.find(group) != nullptr) {
        take(group, from, signal);
    }
}

void Flood::receive(const GatewayId& from, const Check& check) {
    if (replicas_.open(check.heading.group_name)) {
        take(group_id(check.heading.group_name), from, check);
    }
}

void Flood::look_at(const GroupId& group) {
    const Replica& replica = replicas_.at(group);
    if (has_members(replica) && !replica.timer) {
        replicas_.edit(group).timer = context_.now + context_.timers().heartbeat;
    } else if (!has_members(replica) && replica.standing != Standing::outside) {
        replicas_.edit(group).standing = Standing::outside;
    }
}

/// Of the gateways with members, the one with the lowest id sends the checks, as a coordinator
/// would.
void Flood::time_out(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    const Gateways others = federation_.others_up(replica.hosts());
    if (replica.standing != Standing::outside && replica.standing != Standing::inside) {
        replica.standing = Standing::inside;
    } else if (has_members(replica) && (others.empty() || self() < *others.begin())) {
        send_checks(group);
    }
}

} // namespace gcs::protocol::gateway
