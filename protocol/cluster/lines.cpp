#include "protocol/cluster/lines.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::cluster {
namespace {

using Cause = Switch::Cause;

constexpr std::uint32_t last_lease = std::numeric_limits<std::uint32_t>::max() - 2 * Lines::lease;

template <class Address>
void add_within_limit(std::vector<Address>& all, const std::vector<Address>& more) {
    std::ranges::copy(more, std::back_inserter(all));
    all.resize(std::min(all.size(), limits::cluster_addresses));
}

} // namespace

Lines::Lines(SharedNode& shared, const Roster& roster, Windows& windows,
             std::optional<unsigned> replicas)
    : shared_(shared), roster_(roster), windows_(windows), replicas_(replicas),
      lines_(shared.context().ledger, "lines") {}

const Line* Lines::find(const NodeId& peer, Tenure tenure) const {
    const Line* line = find(peer);
    return line != nullptr && line->tenure == tenure ? line : nullptr;
}

void Lines::count(Loads& loads) const {
    for (const auto& [peer, line] : lines_) {
        loads[line.primary] += shared_.has_dealings_with(peer) ? 1 : 0;
    }
}

bool Lines::can_reach(ServerId server, const NodeId& peer) const {
    const ServerProfile& links = roster_.at(server).profile;
    const bool has_number = shared_.peers().at(peer).profile.address.has_value();
    return (has_number && links.can_text) ||
           (links.endpoints && (!has_number || lines_.at(peer).has_path));
}

std::set<NodeId> Lines::begin(const std::set<ServerId>& restarted, bool may_have_forked,
                              bool was_restored) {
    std::set<NodeId> lost;
    const auto is_gone = [this](ServerId server) { return !roster_.is_up(server); };
    for (const auto& [peer, unchanged] : lines_) {
        Line& line = lines_.edit(peer);
        std::erase_if(line.holders, is_gone);
        std::erase_if(line.learners, is_gone);
        if (line.holders.empty() && !windows_.is_empty(peer)) {
            windows_.lose(peer);
            lost.insert(peer);
            owe_switch(peer, Cause::loss);
        }
        if (was_restored || (may_have_forked && is_gone(line.primary))) {
            shared_.channels().begin_epoch(peer);
            owe_switch(peer, was_restored ? Cause::loss : Cause::fork);
        }
        if (was_restored) {
            line.switches.series = shared_.context().random.draw<Count::Series>();
        }
        if (line.entrance && is_gone(*line.entrance)) {
            owe_switch(peer, Cause::failure);
            line.entrance.reset();
        }
        if (restarted.contains(line.primary)) {
            begin_tenure(peer);
        }
    }
    return lost;
}

void Lines::note_arrival(const NodeId& peer, ServerId at, const std::optional<Postmark>& postmark) {
    const Line* line = find(peer);
    if (line != nullptr && postmark && line->source != postmark->source) {
        lines_.edit(peer).source = postmark->source;
    } else if (line != nullptr && !postmark && line->entrance != at) {
        lines_.edit(peer).entrance = at;
    }
}

void Lines::set_route(const NodeId& peer, const std::optional<Endpoint>& endpoint) {
    Line& line = lines_.edit(peer);
    line.has_path = endpoint.has_value();
    line.source = endpoint;
}

void Lines::extend_lease(const NodeId& peer) {
    if (lines_.at(peer).counter_limit < last_lease) {
        lines_.edit(peer).counter_limit += lease;
    } else {
        begin_tenure(peer);
    }
}

void Lines::note_new_addresses(ServerId server) {
    for (const NodeId& peer :
         lines_.keys_where([server](const Line& any) { return any.primary == server; })) {
        owe_switch(peer, Cause::order);
    }
}

void Lines::note_holding(const input::Holding& holding, ServerId server) {
    const Line* line = find(holding.peer);
    if (line != nullptr && line->lesson == holding.lesson && line->learners.contains(server)) {
        Line& changed = lines_.edit(holding.peer);
        changed.holders.insert(changed.learners.extract(server));
    }
}

void Lines::place(Loads& loads, ServerId origin) {
    for (const auto& [peer, known] : shared_.peers().all()) {
        if (!lines_.contains(peer) &&
            (shared_.has_dealings_with(peer) || !windows_.of(peer).empty())) {
            open(peer, loads, origin);
        }
    }
    for (const auto& [peer, line] : lines_) {
        const Roster::Server& primary = roster_.at(line.primary);
        if (!primary.is_up || primary.is_drained || !can_reach(line.primary, peer)) {
            const ServerId best = best_server(peer, loads);
            const bool is_better = can_reach(best, peer) &&
                                   (!can_reach(line.primary, peer) || !roster_.at(best).is_drained);
            if (!primary.is_up || is_better) {
                loads[best] += shared_.has_dealings_with(peer) ? 1 : 0;
                // What a server with a dead modem was sent lies on its SIM.
                switch_to(peer, best,
                          primary.is_up && can_reach(line.primary, peer) ? Cause::order
                                                                         : Cause::failure);
            }
        }
        choose_holders(peer);
    }
}

void Lines::open(const NodeId& peer, Loads& loads, ServerId origin) {
    lines_.edit(peer).switches.series = shared_.context().random.draw<Count::Series>();
    const Profile& profile = shared_.peers().at(peer).profile;
    // One that can only call out may know of no other server yet.
    const bool is_hidden = !profile.address && profile.endpoints && profile.endpoints->empty();
    const bool stays = is_hidden && roster_.all().contains(origin) && roster_.is_up(origin);
    const ServerId server = stays ? origin : best_server(peer, loads);
    ++loads[server];
    switch_to(peer, server, Cause::order);
}

/// A holder can take over at once.
ServerId Lines::best_server(const NodeId& peer, Loads& loads) const {
    const Line& line = lines_.at(peer);
    const bool has_ip = shared_.peers().at(peer).profile.endpoints.has_value();
    return std::ranges::min(roster_.up(), {}, [&](ServerId id) {
        const Roster::Server& server = roster_.at(id);
        return std::tuple(!can_reach(id, peer), server.is_drained,
                          has_ip && !server.profile.endpoints, !line.holders.contains(id),
                          loads[id]);
    });
}

void Lines::switch_to(const NodeId& peer, ServerId server, Cause cause) {
    Line& line = lines_.edit(peer);
    line.primary = server;
    line.has_path = line.has_path && roster_.at(server).profile.endpoints;
    begin_tenure(peer);
    owe_switch(peer, cause);
}

void Lines::begin_tenure(const NodeId& peer) {
    Line& line = lines_.edit(peer);
    if (line.counter_limit >= last_lease) {
        shared_.channels().begin_epoch(peer);
        line.counter_limit = 0;
    }
    ++line.tenure;
    line.first_counter = line.counter_limit;
    line.counter_limit += lease;
}

void Lines::owe_switch(const NodeId& peer, Cause cause) {
    Line& line = lines_.edit(peer);
    line.untold = std::max(cause, line.untold.value_or(cause));
}

/// The paper's flock: a server joins it before another leaves.
void Lines::choose_holders(const NodeId& peer) {
    const Line& line = lines_.at(peer);
    std::vector<ServerId> ranked = roster_.up();
    std::ranges::stable_sort(ranked, {}, [&](ServerId id) {
        return std::tuple(id != line.primary, roster_.at(id).is_drained, !line.holders.contains(id),
                          !line.learners.contains(id), id < line.primary);
    });
    ranked.resize(std::min<std::size_t>(ranked.size(), replicas_.value_or(ranked.size())));
    const std::set<ServerId> wanted(ranked.begin(), ranked.end());

    std::set<ServerId> learners;
    if (!windows_.is_empty(peer)) {
        std::ranges::set_difference(wanted, line.holders, std::inserter(learners, learners.end()));
    }
    // A new line's first pieces are cut by the entry that opens it.
    const bool is_whole = learners.empty() || line.holders.empty();
    if (is_whole ? line.holders != wanted || !line.learners.empty() : line.learners != learners) {
        Line& changed = lines_.edit(peer);
        ++changed.lesson;
        changed.learners = is_whole ? std::set<ServerId>() : learners;
        changed.holders = is_whole ? wanted : line.holders;
    }
}

/// The first shares an SMS with the first record for the peer.
void Lines::tell() {
    for (const auto& [peer, line] : lines_) {
        if (!line.untold || !shared_.is_reachable(peer) || windows_.of(peer).empty()) {
            continue;
        }
        ++lines_.edit(peer).switches.number;
        Switch news{line.switches, *line.untold, roster_.at(line.primary).profile.name};
        for (const ServerProfile* server : roster_.in_service(line.primary)) {
            add_within_limit(news.numbers, server->numbers);
            add_within_limit(news.endpoints, server->endpoints.value_or(std::vector<Endpoint>()));
        }
        windows_.enqueue({peer, switch_stream}, write_record(news), Queues::Kind::control);
        lines_.edit(peer).untold.reset();
    }
}

} // namespace gcs::protocol::cluster
