#include "protocol/modes/gateway/server/spreader.hpp"

namespace gcs::protocol::gateway {

void Spreader::announce(const GroupId& group, const Entry& entry,
                        std::optional<Positions> positions, std::optional<GatewayId> former) {
    prepare(group);
    // The audience is taken before the merge, to include the gateway that the member leaves even if
    // this was its last member.
    const Gateways before = audience(replicas_.at(group));
    replicas_.merge(group, entry);
    const Counter counter = ++replicas_.edit(group).counters[self()];
    spread(
        group,
        {.entry = entry, .counter = counter, .positions = std::move(positions), .former = former},
        federation_.others_up(before));
}

JoinsKnown Spreader::known_joins(const GroupId& group, JoinNumber told) const {
    const Replica& replica = replicas_.at(group);
    return {std::max(replica.latest_join(), told), !is_ready(replica, false)};
}

Heading Spreader::heading(const GroupId& group, const GatewayId& to) const {
    const Replica& replica = replicas_.at(group);
    return {replica.name, replica.counter_of(self()), replica.counter_of(to),
            replica.standing >= Standing::inside ? replica.term : std::nullopt};
}

void Spreader::tell(const GroupId& group, const GatewayId& to, News news) {
    news.heading = heading(group, to);
    if (news.entry.gateway == self() && replicas_.at(group).told_to(to) + 1 == news.counter) {
        note_told(group, to, news.counter);
    }
    federation_.send(to, control_stream, news);
}

void Spreader::send_view(const GroupId& group, const GatewayId& to, ViewCopy::Kind kind) {
    const Replica& replica = replicas_.at(group);
    ViewCopy copy{.heading = heading(group, to), .kind = kind, .positions = log_.positions(group)};
    for (const auto& [member, entry] : replica.view) {
        if (copy.is_whole() || entry.gateway == self()) {
            copy.entries.push_back(entry);
        }
    }
    if (copy.is_whole()) {
        copy.counters = replica.counters;
    }
    if (federation_.is_up(to)) {
        note_told(group, to, copy.heading.own);
    }
    federation_.send(to, control_stream, copy);
}

void Spreader::send_signal(const GroupId& group, const GatewayId& to, Signal::Kind kind) {
    federation_.send(to, control_stream, Signal{heading(group, to), kind});
}

void Spreader::send_checks(const GroupId& group) {
    const Replica& replica = replicas_.at(group);
    for (const GatewayId& other : audience(replica)) {
        federation_.send(other, control_stream,
                         Check{heading(group, other), replica.digest(), progress(group)});
    }
}

Digest Spreader::progress(const GroupId& group) const {
    return Digest::from_prefix(hash(encode(log_.positions(group))));
}

void Spreader::note_told(const GroupId& group, const GatewayId& gateway, Counter counter) {
    if (federation_.peers().contains(gateway) && counter > replicas_.at(group).told_to(gateway)) {
        replicas_.edit(group).told[gateway] = counter;
    }
}

/// The paper's test of the heading's two counters. review() sends our local view to a gateway that
/// lacks our events.
void Spreader::compare(const GroupId& group, const GatewayId& from, const Heading& heading) {
    const Replica& replica = replicas_.at(group);
    if (heading.yours > replica.counter_of(self()) && leaves_room(heading.yours)) {
        // We have forgotten the group in between, or were restored.
        replicas_.edit(group).counters[self()] = heading.yours + 1;
    }
    if (heading.yours <= replica.counter_of(self())) {
        note_told(group, from, heading.yours);
    }
    if (heading.own > replica.counter_of(from) && !replica.is_asking()) {
        send_signal(group, from, Signal::Kind::request);
    }
}

void Spreader::take(const GroupId& group, const GatewayId& from, const News& news) {
    const Replica& replica = replicas_.at(group);
    const GatewayId& origin = news.entry.gateway;
    const bool is_new_host = !replica.hosts().contains(origin);
    replicas_.merge(group, news.entry);
    if (federation_.peers().contains(origin) && news.counter == replica.counter_of(origin) + 1) {
        replicas_.edit(group).counters[origin] = news.counter;
    }
    if (news.positions && (is_new_host || news.former == self())) {
        overlay_.catch_up(group, origin, *news.positions, news.former == self());
    }
    if (news.route == News::Route::from_coordinator) {
        note_told(group, origin, news.heading.yours);
    }
    compare(group, from, news.heading);
}

void Spreader::take(const GroupId& group, const GatewayId& from, const ViewCopy& copy) {
    const Gateways before = replicas_.at(group).hosts();
    for (const Entry& entry : copy.entries) {
        replicas_.merge(group, entry);
    }
    Replica& replica = replicas_.edit(group);
    Counters counters = copy.counters;
    counters[from] = copy.heading.own;
    counters.erase(self());
    for (const auto& [gateway, counter] : counters) {
        if (federation_.peers().contains(gateway)) {
            replica.counters[gateway] = std::max(replica.counter_of(gateway), counter);
        }
    }
    for (const GatewayId& host : replica.hosts()) {
        if (!before.contains(host) && replica.arrival) {
            overlay_.send_since(group, host, replica.first_turn);
        } else if (!before.contains(host)) {
            overlay_.catch_up(group, host, copy.positions, false);
        }
    }
    for (const auto& [author, position] : copy.positions) {
        overlay_.expose_clashes({group, author}, from, position);
        if (replica.find(author) != nullptr || !copy.is_whole()) {
            replicas_.make_room_for({group, author});
            log_.note({group, author}, position);
        }
    }
    compare(group, from, copy.heading);
    if (copy.kind == ViewCopy::Kind::comparison) {
        send_view(group, from, ViewCopy::Kind::whole);
    }
}

void Spreader::take(const GroupId& group, const GatewayId& from, const Signal& signal) {
    if (signal.kind == Signal::Kind::request) {
        send_view(group, from, ViewCopy::Kind::local);
    }
    if (signal.kind != Signal::Kind::absence) {
        compare(group, from, signal.heading);
    }
}

void Spreader::take(const GroupId& group, const GatewayId& from, const Check& check) {
    const Replica& replica = replicas_.at(group);
    if (check.view != replica.digest() ||
        (has_members(replica) && check.progress != progress(group))) {
        send_view(group, from, ViewCopy::Kind::comparison);
    } else {
        compare(group, from, check.heading);
    }
}

void Spreader::review(const GroupId& group) {
    look_at(group);
    const Replica& replica = replicas_.at(group);
    for (const GatewayId& other : federation_.others_up(audience(replica))) {
        if (replica.told_to(other) < replica.counter_of(self())) {
            send_view(group, other, ViewCopy::Kind::local);
        }
    }
    const bool is_idle = replica.standing == Standing::outside && !has_members(replica);
    if (is_idle != replica.forget.has_value()) {
        const Timers& timers = context_.timers();
        replicas_.edit(group).forget =
            is_idle ? Deadline(context_.now + timers.drop(timers.heartbeat)) : std::nullopt;
    }
}

/// Each of the two gateways may have gone on without the other.
void Spreader::note_reachable(const GatewayId& gateway) {
    for (const auto& [group, replica] : replicas_.all()) {
        if (has_members(replica)) {
            send_view(group, gateway, ViewCopy::Kind::local);
        }
    }
}

void Spreader::expire() {
    for (const GroupId& group : replicas_.all().keys_due(&Replica::timer, context_.now)) {
        replicas_.edit(group).timer.reset();
        time_out(group);
    }
    for (const GroupId& group : replicas_.all().keys_due(&Replica::forget, context_.now)) {
        replicas_.edit(group).forget.reset();
        log_.erase(group);
        if (!is_worth_keeping(replicas_.at(group))) {
            replicas_.erase(group);
        }
    }
}

Deadline Spreader::deadline() const {
    return replicas_.all().first_deadline(
        [](const Replica& any) { return earliest(any.timer, any.forget); });
}

} // namespace gcs::protocol::gateway
