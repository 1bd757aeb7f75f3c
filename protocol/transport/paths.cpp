#include "protocol/transport/paths.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {
namespace {

Datagram datagram_of(const Dispatch& dispatch, const Endpoint& to) {
    return {to, dispatch.packet, dispatch.purpose == Purpose::message && !dispatch.is_urgent};
}

} // namespace

bool Paths::Path::note_if_fresh(const Ping& ping) {
    const auto known = std::ranges::find(series, ping.series, &decltype(series)::value_type::first);
    if (known == series.end()) {
        remember(series, {ping.series, ping.number}, limits::remembered_runs);
        return true;
    }
    return std::exchange(known->second, std::max(known->second, ping.number)) < ping.number;
}

Paths::Paths(Context& context, Peers& peers, PathHost& host)
    : context_(context), peers_(peers), host_(host) {
    if (context.settings.ip) {
        last_ping_.series = context.random.draw<Ping::Series>();
    }
}

/// Nothing if there can be no path, or we want none.
Paths::Path* Paths::find_or_begin(const NodeId& peer) {
    if (!paths_.contains(peer) && context_.settings.ip && is_wanted(peer)) {
        paths_[peer] = {.failover = context_.now + settings().failover, .next_try = context_.now};
    }
    return paths_.contains(peer) ? &paths_.at(peer) : nullptr;
}

void Paths::explore(const NodeId& peer) {
    const bool is_new = !paths_.contains(peer);
    const std::set<Endpoint> told = told_by(peer);
    // If neither end has an endpoint to call, there is nothing to hold an SMS back for.
    Path* path = told.empty() && settings().endpoints.empty() ? nullptr : find_or_begin(peer);
    if (path != nullptr && !path->working &&
        (is_new || !std::ranges::includes(path->told, told) ||
         !host_.introductions_to(peer).empty())) {
        begin_anew(peer, *path);
    }
}

void Paths::expect(const NodeId& peer) {
    if (Path* path = find_or_begin(peer); path != nullptr && (!path->working || path->tries > 0)) {
        begin_anew(peer, *path);
    }
}

void Paths::begin_anew(const NodeId& peer, Path& path) {
    path.failover = context_.now + settings().failover;
    path.tries = 0;
    try_again(peer, path);
}

void Paths::doubt(const NodeId& peer, std::optional<Duration> patience) {
    if (const auto row = paths_.find(peer); row != paths_.end()) {
        Path& path = row->second;
        check(peer, path);
        if (path.working && patience) {
            path.failover = earliest(path.failover, context_.now + *patience);
        }
    }
}

void Paths::turn_to(const NodeId& peer, const Endpoint& endpoint) {
    Path* path = find_or_begin(peer);
    if (path == nullptr || path->working == endpoint) {
        return;
    }
    path->working = endpoint;
    path->tries = 0;
    path->pings.clear();
    for (Flight& flight : path->flights) {
        flight.sent = context_.now;
    }
    repeat_flights(*path);
    ping(peer, *path, endpoint);
    await_receipt(*path);
}

void Paths::follow_switch(const NodeId& peer) {
    const Profile& cluster = peers_.at(peer).profile;
    if (endpoint_of(peer) && cluster.endpoints && !cluster.endpoints->empty()) {
        turn_to(peer, cluster.endpoints->front());
    } else {
        doubt(peer);
    }
}

void Paths::test_all() {
    for (auto& [peer, path] : paths_) {
        if (path.working) {
            check(peer, path);
        }
    }
}

void Paths::check(const NodeId& peer, Path& path) {
    if (!path.working) {
        // The pause keeps two nodes whose receipts get lost from pinging each other flat out.
        path.next_try =
            std::min(path.next_try, std::max(context_.now, path.last_try + settings().repeat(0)));
    } else if (!path.failover) {
        ping(peer, path, *path.working);
        await_receipt(path);
    }
}

std::optional<Endpoint> Paths::endpoint_of(const NodeId& peer) const {
    return paths_.contains(peer) ? paths_.at(peer).working : std::nullopt;
}

bool Paths::holds_sms_back(const NodeId& peer) const {
    return paths_.contains(peer) && paths_.at(peer).holds_sms_back();
}

/// A path takes nothing while a receipt is overdue: it may be dead, and what went by it would have
/// to be sent twice.
bool Paths::takes_more(const NodeId& peer) const {
    const auto row = paths_.find(peer);
    return row != paths_.end() && row->second.working && row->second.tries == 0 &&
           row->second.flights.size() < limits::datagrams_in_flight;
}

bool Paths::any_works() const {
    return std::ranges::any_of(paths_,
                               [](const auto& row) { return row.second.working.has_value(); });
}

bool Paths::any_holds_sms_back() const {
    return std::ranges::any_of(std::views::values(paths_), &Path::holds_sms_back);
}

void Paths::send(const NodeId& peer, const Dispatch& dispatch) {
    Path& path = paths_.at(peer);
    datagrams_.push_back(datagram_of(dispatch, path.working.value()));
    path.flights.push_back({dispatch, context_.now});
    if (!path.failover) {
        await_receipt(path);
    }
    host_.settle_packet(dispatch.receipt, Fate::sent);
}

void Paths::await_receipt(Path& path) {
    path.failover = context_.now + settings().failover;
    path.next_try = context_.now + settings().repeat(0);
}

Bytes Paths::seal_for(const NodeId& peer, std::optional<PacketMark> received) {
    ++last_ping_.number;
    last_ping_.received = received;
    return peers_.keyring().seal(peer, PacketKind::ping, encode(last_ping_));
}

void Paths::ping(const NodeId& peer, Path& path, const Endpoint& to) {
    datagrams_.push_back({to, seal_for(peer, std::nullopt)});
    remember(path.pings, {mark_of(datagrams_.back().packet), to}, limits::pings_in_flight);
}

bool Paths::receive_ping(ByteView packet, const Endpoint& source) {
    const auto opened = peers_.keyring().open(packet);
    const auto ping = opened ? decode<Ping>(opened->body) : std::nullopt;
    Path* path = ping ? find_or_begin(opened->from) : nullptr;
    if (path == nullptr) {
        return false;
    }
    if (ping->received) {
        return take_receipt(opened->from, *path, *ping->received);
    }
    const bool is_fresh = path->note_if_fresh(*ping);
    if (is_fresh) {
        acknowledge(opened->from, packet, source, true);
    }
    return is_fresh;
}

void Paths::acknowledge(const NodeId& peer, ByteView packet, const Endpoint& source,
                        bool is_fresh) {
    Path* path = find_or_begin(peer);
    if (path == nullptr || (!is_fresh && source != path->seen && source != path->working)) {
        return;
    }
    datagrams_.push_back({source, seal_for(peer, mark_of(packet))});
    if (!is_fresh) {
        return;
    }
    path->seen = source;
    if (!path->working) {
        check(peer, *path);
    } else if (!path->failover && is_wanted(peer)) {
        // The pings of one side keep a path open, so we leave them to the peer.
        path->next_try = context_.now + settings().keepalive * 5 / 4;
    }
}

/// Only a receipt makes a path work. The path then works at the endpoint that we sent to, wherever
/// the receipt comes from.
bool Paths::take_receipt(const NodeId& peer, Path& path, const PacketMark& mark) {
    const auto flight = std::ranges::find_if(path.flights, [&mark](const Flight& any) {
        return !any.has_arrived && mark_of(any.dispatch.packet) == mark;
    });
    const auto ping = std::ranges::find(path.pings, mark, &decltype(path.pings)::value_type::first);
    const bool worked = path.working.has_value();
    if (flight != path.flights.end()) {
        flight->has_arrived = true;
        host_.settle_packet(flight->dispatch.receipt, Fate::delivered);
    } else if (ping != path.pings.end()) {
        if (std::exchange(path.working, ping->second) != ping->second) {
            repeat_flights(path);
        }
    } else {
        return false;
    }
    path.pings.clear();
    path.tries = 0;
    while (!path.flights.empty() && path.flights.front().has_arrived) {
        path.flights.pop_front();
    }
    if (path.flights.empty()) {
        path.failover.reset();
        path.next_try = context_.now + settings().keepalive;
    } else {
        path.failover = path.flights.front().sent + settings().failover;
        path.next_try = std::min(path.next_try, context_.now + settings().repeat(0));
    }
    if (!worked) {
        host_.path_works(peer);
    }
    return true;
}

void Paths::try_again(const NodeId& peer, Path& path) {
    path.told = told_by(peer);
    std::set<Endpoint> candidates = path.told;
    for (const auto& known : {path.seen, path.working}) {
        if (known) {
            candidates.insert(*known);
        }
    }
    for (const Endpoint& candidate : candidates) {
        for (const Bytes& introduction : host_.introductions_to(peer)) {
            datagrams_.push_back({candidate, introduction});
        }
        ping(peer, path, candidate);
    }
    repeat_flights(path);
    path.last_try = context_.now;
    path.next_try =
        context_.now + (path.failover ? settings().repeat(path.tries++) : settings().keepalive);
}

void Paths::repeat_flights(const Path& path) {
    for (const Flight& flight : path.flights) {
        if (!flight.has_arrived) {
            datagrams_.push_back(datagram_of(flight.dispatch, path.working.value()));
        }
    }
}

void Paths::fail(const NodeId& peer, Path& path) {
    const std::deque<Flight> flights = std::exchange(path.flights, {});
    path.failover.reset();
    path.working.reset();
    path.seen.reset();
    for (const Flight& flight : flights) {
        if (!flight.has_arrived) {
            host_.settle_packet(flight.dispatch.receipt, Fate::lost);
        }
    }
    host_.path_failed(peer, flights.empty() ? Deadline() : flights.front().sent);
}

void Paths::expire() {
    std::erase_if(paths_, [this](const auto& row) {
        return row.second.next_try <= context_.now && !row.second.failover && !is_wanted(row.first);
    });
    for (auto& [peer, path] : paths_) {
        if (is_due(path.failover, context_.now)) {
            fail(peer, path);
        }
        if (path.next_try > context_.now) {
            continue;
        }
        if (path.working && !path.failover) {
            check(peer, path);
        } else {
            try_again(peer, path);
        }
    }
}

Deadline Paths::deadline() const {
    return earliest_of(std::views::values(paths_),
                       [](const auto& path) { return earliest(path.failover, path.next_try); });
}

} // namespace gcs::protocol
