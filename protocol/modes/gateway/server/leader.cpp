#include "protocol/modes/gateway/server/leader.hpp"

namespace gcs::protocol::gateway {

using Route = News::Route;

bool Leader::takes_part(const GroupId& group) const {
    const Replica* replica = replicas_.find(group);
    return replica != nullptr && replica->standing != Standing::outside;
}

bool Leader::coordinates(const Replica& replica) const {
    return replica.standing == Standing::inside && replica.term &&
           replica.term->coordinator == self();
}

Gateways Leader::audience(const Replica& replica) const {
    if (replica.standing < Standing::inside) {
        return {};
    }
    Gateways all = replica.hosts();
    if (replica.term) {
        all.insert(replica.term->coordinator);
    }
    return all;
}

/// Clears the replica before we enter the group again. What we remember from an earlier time in it
/// is stale, except for who has left.
void Leader::prepare(const GroupId& group) {
    if (!takes_part(group)) {
        Replica& replica = replicas_.edit(group);
        std::erase_if(replica.view, [this](const auto& row) {
            return row.second.is_live() && row.second.gateway != self();
        });
        replica.counters = {{self(), replica.counter_of(self())}};
        replica.told.clear();
        replica.term.reset();
    }
}

/// While we ask for the view, further events wait. review() sends them once we know to whom.
void Leader::spread(const GroupId& group, News news, const Gateways& audience) {
    for (const GatewayId& other : audience) {
        tell(group, other, news);
    }
    if (takes_part(group)) {
        return;
    }
    Replica& replica = replicas_.edit(group);
    if (!news.former) {
        news.positions.reset(); // Our positions mean nothing yet.
    }
    replica.arrival = news;
    replica.first_turn = log_.turn(group);
    if (news.former && news.former != self() && federation_.is_up(*news.former)) {
        replica.standing = Standing::asking_former;
        replica.timer = context_.now + federation_.patience();
        news.route = Route::to_coordinator;
        tell(group, *news.former, news);
    } else {
        ask_all(group);
    }
}

void Leader::ask_all(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    replica.standing = Standing::asking_all;
    replica.timer = context_.now + federation_.patience();
    News news = replica.arrival.value();
    news.route = Route::to_all;
    for (const GatewayId& other : federation_.others_up()) {
        tell(group, other, news);
    }
    // Most gateways are outside the group and have ignored the news, so none counts as told.
    replica.told.clear();
    if (federation_.others_up().empty()) {
        become_coordinator(group, {});
    }
}

void Leader::follow(const GroupId& group, const std::optional<Term>& term) {
    const Replica& replica = replicas_.at(group);
    if (term && (!replica.term || term->beats(*replica.term))) {
        replicas_.edit(group).term = term;
        if (!replica.is_asking()) {
            settle_in(group);
        }
    }
}

void Leader::settle_in(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    const Timers& timers = context_.timers();
    replica.standing = Standing::inside;
    replica.arrival.reset();
    replica.participants = coordinates(replica) ? replica.hosts() : Gateways();
    replica.timer =
        context_.now +
        (coordinates(replica) ? timers.heartbeat : 2 * timers.heartbeat + timers.patience(0));
}

void Leader::leave(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    replica.standing = Standing::outside;
    replica.timer.reset();
    replica.participants.clear();
}

void Leader::receive(const GatewayId& from, const News& news) {
    const GroupId group = group_id(news.heading.group_name);
    const bool is_on_its_way = news.route == Route::to_coordinator;
    if (!takes_part(group)) {
        if (is_on_its_way && replicas_.find(group) != nullptr) {
            pass_on(group, news);
        }
        return;
    }
    follow(group, news.heading.term);
    if (news.route != Route::plain) {
        replicas_.edit(group).told.erase(news.entry.gateway); // That gateway starts afresh.
    }
    take(group, from, news);
    const Replica& replica = replicas_.at(group);
    if (coordinates(replica) && (is_on_its_way || news.route == Route::to_all)) {
        admit(group, from, news);
    } else if (news.route == Route::to_all) {
        send_view(group, from, ViewCopy::Kind::local);
    } else if (is_on_its_way && replica.term) {
        // The coordinator will have all the events that we have told it before it gets this news.
        note_told(group, news.entry.gateway, replica.told_to(replica.term->coordinator));
        pass_on(group, news);
    }
}

void Leader::pass_on(const GroupId& group, News news) {
    // Gateways that have left may each remember the other as the coordinator.
    constexpr unsigned most_passes = 4;
    const std::optional<Term>& term = replicas_.at(group).term;
    if (term && term->coordinator != news.entry.gateway && news.passes++ < most_passes) {
        tell(group, term->coordinator, news);
    }
}

void Leader::admit(const GroupId& group, const GatewayId& from, News news) {
    const GatewayId newcomer = news.entry.gateway;
    replicas_.edit(group).participants.insert(newcomer);
    send_view(group, newcomer, ViewCopy::Kind::admission);
    if (std::exchange(news.route, Route::from_coordinator) == Route::to_coordinator) {
        for (const GatewayId& other : federation_.others_up(replicas_.at(group).participants)) {
            if (other != newcomer && other != from) {
                tell(group, other, news);
            }
        }
    }
}

void Leader::receive(const GatewayId& from, const ViewCopy& copy) {
    const GroupId group = group_id(copy.heading.group_name);
    const std::optional<Term>& term = copy.heading.term;
    if (!takes_part(group)) {
        if (!copy.is_whole() || !term || term->coordinator != self() ||
            !replicas_.open(copy.heading.group_name)) {
            tell_of_leavers(group, from, &copy);
            return;
        }
        // We are appointed coordinator just as we have left, and will have to hand the role on.
        prepare(group);
        replicas_.edit(group).standing = Standing::asking_all;
    }
    const std::optional<Term> before = replicas_.at(group).term;
    follow(group, term);
    take(group, from, copy);
    const Replica& replica = replicas_.at(group);
    if (copy.kind == ViewCopy::Kind::admission) {
        for (const GatewayId& host : replica.hosts()) {
            note_told(group, host, copy.heading.yours);
        }
    }
    if (copy.is_whole() && term && (replica.is_asking() || replica.term != before)) {
        settle_in(group);
    } else if (copy.kind == ViewCopy::Kind::candidacy) {
        hear_candidate(group, from, term);
    }
}

/// Our members may have left while we could reach nobody, and this gateway has then left the group
/// too. Their entries tell how many messages they have written, which the others then ask for.
void Leader::tell_of_leavers(const GroupId& group, const GatewayId& to, const ViewCopy* theirs) {
    const auto is_untold = [&](const Entry& ours) {
        const auto is_outdated = [&ours](const Entry& any) {
            return any.author() == ours.author() && any.is_live() && ours.rank() > any.rank();
        };
        return ours.gateway == self() && !ours.is_live() &&
               (theirs == nullptr || std::ranges::any_of(theirs->entries, is_outdated));
    };
    if (const Replica* replica = replicas_.find(group);
        replica != nullptr && std::ranges::any_of(std::views::values(replica->view), is_untold)) {
        send_view(group, to, ViewCopy::Kind::local);
    }
}

void Leader::receive(const GatewayId& from, const Signal& signal) {
    const GroupId group = group_id(signal.heading.group_name);
    if (!takes_part(group)) {
        return;
    }
    follow(group, signal.heading.term);
    take(group, from, signal);
    const Replica& replica = replicas_.at(group);
    if (signal.kind == Signal::Kind::absence && signal.heading.own == replica.counter_of(from)) {
        believe_absence(group, from);
    }
    // A permission to leave is void if an event of ours has crossed it.
    if (signal.kind == Signal::Kind::permission && replica.standing == Standing::inside &&
        !coordinates(replica)) {
        if (!has_members(replica)) {
            review(group);
            leave(group);
        } else if (signal.heading.yours == replica.counter_of(self())) {
            send_view(group, from, ViewCopy::Kind::comparison);
        }
    }
}

/// Marks the members of a gateway that is outside the group as having left. Its last members have
/// moved to a gateway that has failed before it could tell us.
void Leader::believe_absence(const GroupId& group, const GatewayId& gateway) {
    for (auto [member, entry] : View(replicas_.at(group).view)) {
        if (entry.gateway == gateway) {
            entry.status = Status::left;
            replicas_.merge(group, entry);
        }
    }
}

void Leader::receive(const GatewayId& from, const Check& check) {
    const GroupId group = group_id(check.heading.group_name);
    if (!takes_part(group)) {
        tell_of_leavers(group, from, nullptr);
        federation_.send(
            from, control_stream,
            Signal{{check.heading.group_name, check.heading.yours}, Signal::Kind::absence});
        return;
    }
    follow(group, check.heading.term);
    take(group, from, check);
    if (const Replica& replica = replicas_.at(group);
        replica.term == check.heading.term && replica.standing == Standing::inside) {
        settle_in(group);
    }
}

void Leader::look_at(const GroupId& group) {
    const Replica& replica = replicas_.at(group);
    if (coordinates(replica)) {
        coordinate(group);
    } else if (!replica.is_asking() && replica.standing != Standing::electing &&
               has_members(replica) && (replica.standing == Standing::outside || !replica.term)) {
        stand(group); // The group has no coordinator, as after a change from `flood`.
    }
}

void Leader::coordinate(const GroupId& group) {
    const Gateways hosts = replicas_.at(group).hosts();
    const Gateways participants = replicas_.at(group).participants;
    for (const GatewayId& other : federation_.others_up(hosts)) {
        if (!participants.contains(other)) {
            send_view(group, other, ViewCopy::Kind::whole);
        }
    }
    for (const GatewayId& other : federation_.others_up(participants)) {
        if (!hosts.contains(other)) {
            send_signal(group, other, Signal::Kind::permission);
        }
    }
    if (participants != hosts) {
        replicas_.edit(group).participants = hosts;
    }
    if (!hosts.contains(self())) {
        hand_over(group);
    }
}

/// Sends our local view to one gateway without members, each in turn. A gateway that asks all the
/// others can miss a group that moves between two of them just then, and founds it a second time.
/// This brings the two groups together.
void Leader::call_on_an_outsider(const GroupId& group) {
    std::vector<GatewayId> outsiders;
    std::ranges::set_difference(federation_.others_up(), replicas_.at(group).hosts(),
                                std::back_inserter(outsiders));
    if (!outsiders.empty()) {
        const auto turn =
            context_.now.time_since_epoch() / context_.timers().heartbeat + group.bytes.front();
        send_view(group, outsiders[static_cast<std::size_t>(turn % std::ssize(outsiders))],
                  ViewCopy::Kind::local);
    }
}

void Leader::hand_over(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    const Gateways others = federation_.others_up(replica.hosts());
    if (!others.empty()) {
        replica.term = {raised(replica.term.value().number), *others.begin()};
    }
    for (const GatewayId& other : others) {
        if (other == *others.begin()) {
            send_view(group, other, ViewCopy::Kind::whole);
        } else {
            send_signal(group, other, Signal::Kind::new_term);
        }
    }
    leave(group);
}

void Leader::time_out(const GroupId& group) {
    const Replica& replica = replicas_.at(group);
    if (replica.standing == Standing::asking_former && replica.arrival) {
        ask_all(group);
    } else if (replica.is_asking() && !replica.term) {
        become_coordinator(group, {}); // No other gateway has the group.
    } else if (replica.standing == Standing::electing) {
        count_votes(group);
    } else if (coordinates(replica)) {
        send_checks(group);
        call_on_an_outsider(group);
        replicas_.edit(group).timer = context_.now + context_.timers().heartbeat;
    } else if (has_members(replica) || replica.is_asking()) {
        stand(group);
    } else {
        leave(group); // Our permission to leave was lost with a coordinator.
    }
}

void Leader::note_silent(const GatewayId& gateway) {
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
    replica.participants = {self()};
    replica.timer = context_.now + federation_.patience();
    for (const GatewayId& other : federation_.others_up()) {
        send_view(group, other, ViewCopy::Kind::candidacy);
    }
    // The gateways without members ignore the candidacy, so they do not count as told.
    std::erase_if(replica.told, [hosts = replica.hosts()](const auto& row) {
        return !hosts.contains(row.first);
    });
    if (federation_.others_up().empty()) {
        become_coordinator(group, {});
    }
}

void Leader::hear_candidate(const GroupId& group, const GatewayId& candidate,
                            const std::optional<Term>& term) {
    const Replica& replica = replicas_.at(group);
    const bool is_current = term == replica.term;
    if (coordinates(replica)) {
        if (is_current) {
            become_coordinator(group, {candidate}); // A new term ends the election.
        } else {
            replicas_.edit(group).participants.insert(candidate);
            send_view(group, candidate, ViewCopy::Kind::whole);
        }
    } else if (is_current) {
        if (replica.standing != Standing::electing) {
            stand(group);
        }
        replicas_.edit(group).participants.insert(candidate);
    } else {
        send_view(group, candidate, ViewCopy::Kind::local);
    }
}

/// Takes over if we are the candidate with the lowest id. Otherwise waits for that candidate, and
/// if it does not take over, for the next.
void Leader::count_votes(const GroupId& group) {
    Replica& replica = replicas_.edit(group);
    if (*replica.participants.begin() == self()) {
        become_coordinator(group, Gateways(replica.participants));
    } else {
        replica.participants.erase(replica.participants.begin());
        replica.timer =
            context_.now + std::max(federation_.patience(), IpSettings::patience_in_doubt);
    }
}

void Leader::become_coordinator(const GroupId& group, const Gateways& candidates) {
    Replica& replica = replicas_.edit(group);
    replica.term = {raised(replica.term.value_or(Term()).number), self()};
    settle_in(group);
    replica.participants.insert(candidates.begin(), candidates.end());
    for (const GatewayId& other : federation_.others_up(replica.participants)) {
        // Only the others may know of the members at the gateway that has failed.
        send_view(group, other, ViewCopy::Kind::comparison);
    }
}

} // namespace gcs::protocol::gateway
