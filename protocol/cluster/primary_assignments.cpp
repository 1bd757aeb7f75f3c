#include "protocol/cluster/primary_assignments.hpp"

namespace gcs::protocol::cluster {
namespace {

using Cause = Switch::Cause;

constexpr std::uint32_t last_lease =
    std::numeric_limits<std::uint32_t>::max() - 2 * PrimaryAssignments::lease;

template <class Address>
void add_within_limit(std::vector<Address>& all, const std::vector<Address>& more) {
    append(all, more);
    all.resize(std::min(all.size(), limits::cluster_addresses));
}

} // namespace

const Assignment* PrimaryAssignments::find(const NodeId& peer, Tenure tenure) const {
    const Assignment* assignment = find(peer);
    return assignment != nullptr && assignment->tenure == tenure ? assignment : nullptr;
}

bool PrimaryAssignments::can_reach(ServerId server, const NodeId& peer) const {
    const ServerProfile& links = roster_.at(server).profile;
    const bool has_number = shared_.peers().at(peer).profile.address.has_value();
    return (has_number && links.can_text) ||
           (links.endpoints && (!has_number || assignments_.at(peer).has_path));
}

std::set<NodeId> PrimaryAssignments::begin(const std::set<ServerId>& restarted,
                                           bool may_have_forked, bool was_restored) {
    std::set<NodeId> lost;
    const auto is_gone = [this](ServerId server) { return !roster_.is_up(server); };
    for (const auto& [peer, unchanged] : assignments_) {
        Assignment& assignment = assignments_.edit(peer);
        std::erase_if(assignment.holders, is_gone);
        std::erase_if(assignment.learners, is_gone);
        if (assignment.holders.empty() && !windows_.is_empty(peer)) {
            windows_.lose(peer);
            lost.insert(peer);
            owe_switch(peer, Cause::loss);
        }
        if (was_restored || (may_have_forked && is_gone(assignment.primary))) {
            shared_.channels().begin_epoch(peer);
            owe_switch(peer, was_restored ? Cause::loss : Cause::fork);
        }
        if (was_restored) {
            assignment.switches.series = shared_.context().random.draw<Count::Series>();
        }
        if (assignment.sms_receiver && is_gone(*assignment.sms_receiver)) {
            owe_switch(peer, Cause::failure);
            assignment.sms_receiver.reset();
        }
        if (restarted.contains(assignment.primary)) {
            begin_tenure(peer);
        }
    }
    return lost;
}

void PrimaryAssignments::note_arrival(const NodeId& peer, ServerId at,
                                      const std::optional<DatagramSource>& datagram) {
    const Assignment* assignment = find(peer);
    if (assignment != nullptr && datagram && assignment->source != datagram->source) {
        assignments_.edit(peer).source = datagram->source;
    } else if (assignment != nullptr && !datagram && assignment->sms_receiver != at) {
        assignments_.edit(peer).sms_receiver = at;
    }
}

void PrimaryAssignments::set_route(const NodeId& peer, const std::optional<Endpoint>& endpoint) {
    Assignment& assignment = assignments_.edit(peer);
    assignment.has_path = endpoint.has_value();
    assignment.source = endpoint;
}

void PrimaryAssignments::extend_lease(const NodeId& peer) {
    if (assignments_.at(peer).counter_limit < last_lease) {
        assignments_.edit(peer).counter_limit += lease;
    } else {
        begin_tenure(peer);
    }
}

void PrimaryAssignments::note_new_addresses(ServerId server) {
    for (const NodeId& peer : assignments_.keys_where(
             [server](const Assignment& any) { return any.primary == server; })) {
        owe_switch(peer, Cause::order);
    }
}

void PrimaryAssignments::note_holding(const input::Holding& holding, ServerId server) {
    const Assignment* assignment = find(holding.peer);
    if (assignment != nullptr && assignment->choice == holding.choice &&
        assignment->learners.contains(server)) {
        Assignment& changed = assignments_.edit(holding.peer);
        changed.holders.insert(changed.learners.extract(server));
    }
}

void PrimaryAssignments::place(Loads& loads, ServerId origin) {
    for (const auto& [peer, known] : shared_.peers().all()) {
        if (!assignments_.contains(peer) &&
            (shared_.has_dealings_with(peer) || !windows_.of(peer).empty())) {
            open(peer, loads, origin);
        }
    }
    for (const auto& [peer, assignment] : assignments_) {
        const Roster::Server& primary = roster_.at(assignment.primary);
        if (!primary.is_up || primary.is_drained || !can_reach(assignment.primary, peer)) {
            const ServerId best = best_server(peer, loads);
            const bool is_better = can_reach(best, peer) && (!can_reach(assignment.primary, peer) ||
                                                             !roster_.at(best).is_drained);
            if (!primary.is_up || is_better) {
                loads[best] += shared_.has_dealings_with(peer) ? 1 : 0;
                // A dead modem counts as a failure, since what the server was sent lies on its SIM.
                switch_to(peer, best,
                          primary.is_up && can_reach(assignment.primary, peer) ? Cause::order
                                                                               : Cause::failure);
            }
        }
        choose_holders(peer);
    }
}

void PrimaryAssignments::open(const NodeId& peer, Loads& loads, ServerId origin) {
    assignments_.edit(peer).switches.series = shared_.context().random.draw<Count::Series>();
    const Profile& profile = shared_.peers().at(peer).profile;
    // A peer that can only call out stays with the server that it has called, since it may know of
    // no other yet.
    const bool is_hidden = !profile.address && profile.endpoints && profile.endpoints->empty();
    const bool stays = is_hidden && roster_.all().contains(origin) && roster_.is_up(origin);
    const ServerId server = stays ? origin : best_server(peer, loads);
    ++loads[server];
    switch_to(peer, server, Cause::order);
}

/// Among the servers that suit the peer, a holder is preferred, since it can take over at once.
ServerId PrimaryAssignments::best_server(const NodeId& peer, Loads& loads) const {
    const Assignment& assignment = assignments_.at(peer);
    const bool has_ip = shared_.peers().at(peer).profile.endpoints.has_value();
    return std::ranges::min(roster_.up(), {}, [&](ServerId id) {
        const Roster::Server& server = roster_.at(id);
        return std::tuple(!can_reach(id, peer), server.is_drained,
                          has_ip && !server.profile.endpoints, !assignment.holders.contains(id),
                          loads[id]);
    });
}

void PrimaryAssignments::switch_to(const NodeId& peer, ServerId server, Cause cause) {
    Assignment& assignment = assignments_.edit(peer);
    assignment.primary = server;
    assignment.has_path = assignment.has_path && roster_.at(server).profile.endpoints;
    begin_tenure(peer);
    owe_switch(peer, cause);
}

void PrimaryAssignments::begin_tenure(const NodeId& peer) {
    Assignment& assignment = assignments_.edit(peer);
    if (assignment.counter_limit >= last_lease) {
        shared_.channels().begin_epoch(peer);
        assignment.counter_limit = 0;
    }
    ++assignment.tenure;
    assignment.first_counter = assignment.counter_limit;
    assignment.counter_limit += lease;
}

void PrimaryAssignments::owe_switch(const NodeId& peer, Cause cause) {
    Assignment& assignment = assignments_.edit(peer);
    assignment.untold = std::max(cause, assignment.untold.value_or(cause));
}

/// The holders are the paper's flock: a server joins them before another leaves.
void PrimaryAssignments::choose_holders(const NodeId& peer) {
    const Assignment& assignment = assignments_.at(peer);
    std::vector<ServerId> ranked = roster_.up();
    std::ranges::stable_sort(ranked, {}, [&](ServerId id) {
        return std::tuple(id != assignment.primary, roster_.at(id).is_drained,
                          !assignment.holders.contains(id), !assignment.learners.contains(id),
                          id < assignment.primary);
    });
    ranked.resize(std::min<std::size_t>(ranked.size(), replicas_.value_or(ranked.size())));
    const std::set<ServerId> wanted(ranked.begin(), ranked.end());

    std::set<ServerId> learners;
    if (!windows_.is_empty(peer)) {
        std::ranges::set_difference(wanted, assignment.holders,
                                    std::inserter(learners, learners.end()));
    }
    // A new assignment needs no learners, since its first pieces are cut by the entry that opens
    // it.
    const bool is_whole = learners.empty() || assignment.holders.empty();
    if (is_whole ? assignment.holders != wanted || !assignment.learners.empty()
                 : assignment.learners != learners) {
        Assignment& changed = assignments_.edit(peer);
        ++changed.choice;
        changed.learners = is_whole ? std::set<ServerId>() : learners;
        changed.holders = is_whole ? wanted : assignment.holders;
    }
}

/// A peer's first Switch waits for the first record to that peer, and so shares its SMS.
void PrimaryAssignments::tell() {
    for (const auto& [peer, assignment] : assignments_) {
        if (!assignment.untold || !shared_.is_reachable(peer) || windows_.of(peer).empty()) {
            continue;
        }
        ++assignments_.edit(peer).switches.number;
        Switch news{assignment.switches, *assignment.untold,
                    roster_.at(assignment.primary).profile.name};
        for (const ServerProfile* server : roster_.in_service(assignment.primary)) {
            add_within_limit(news.numbers, server->numbers);
            add_within_limit(news.endpoints, server->endpoints.value_or(std::vector<Endpoint>()));
        }
        windows_.enqueue({peer, switch_stream}, write_record(news), Queues::Kind::control);
        assignments_.edit(peer).untold.reset();
    }
}

} // namespace gcs::protocol::cluster
