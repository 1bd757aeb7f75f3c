// How a primary follows the replicated state. front_links.cpp has its side towards the links.

#include "protocol/cluster/front.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::cluster {
namespace {

protocol::Settings settings_of(const Charter& charter) {
    return {.timers = charter.timers, .ip = IpSettings::usual_for(charter.timers)};
}

} // namespace

Front::Front(const Replica& replica, const Stock& stock, ServerId self, Random& random, Time now)
    : replica_(replica), stock_(stock), self_(self),
      context_(settings_of(replica.foundation().value().charter), replica.foundation()->seed, {},
               random, now),
      peers_(context_), channels_(context_, peers_, *this), paths_(context_, peers_, *this) {}

void Front::set_ip(const std::optional<IpSettings>& ip) {
    has_ip_ = ip.has_value();
    context_.settings.ip = ip ? ip : context_.settings.ip;
}

void Front::advance(Time now) {
    context_.now = std::max(context_.now, now);
    if (!is_due(deadline(), context_.now)) {
        return;
    }
    paths_.expire();
    channels_.expire();
    // A delivery report can be false, so the peer is asked about what has long been unconfirmed.
    const Timers& timers = context_.timers();
    for (auto& [peer, charge] : charges_) {
        if (charge.next_audit <= context_.now) {
            charge.next_audit = context_.now + timers.heartbeat;
            if (charge.is_reachable) {
                channels_.outbound().poll_older(peer, context_.now - timers.heartbeat -
                                                          timers.reaction());
            }
        }
        for (auto& [group, debt] : charge.debts) {
            if (is_due(debt.due, context_.now)) {
                debt = {.is_due = true};
            }
        }
    }
}

Deadline Front::deadline() const {
    Deadline first = earliest(paths_.deadline(), channels_.deadline());
    for (const auto& [peer, charge] : charges_) {
        first = earliest(first, charge.next_audit);
        for (const auto& [group, debt] : charge.debts) {
            first = earliest(first, debt.due);
        }
    }
    return first;
}

void Front::follow(const Notices& notices) {
    context_.settings.timers = replica_.foundation().value().charter.timers;
    drop_former_charges();
    for (const auto& [peer, line] : machine().lines().all()) {
        if (line.primary == self_ && line.holders.contains(self_)) {
            peers_.learn(machine().shared().peers().at(peer).profile);
            if (!charges_.contains(peer)) {
                take_charge(peer, line);
            }
            keep_up(peer, charges_.at(peer));
        }
    }
    take(notices);
    for (auto& [peer, charge] : charges_) {
        for (const auto& [id, window] : machine().windows().of(peer)) {
            feed(id, window, charge);
        }
    }
}

void Front::drop_former_charges() {
    std::erase_if(charges_, [this](const auto& row) {
        const bool is_over = machine().lines().find(row.first, row.second.tenure) == nullptr;
        if (is_over) {
            channels_.outbound().forget(row.first);
            paths_.forget(row.first);
        }
        return is_over;
    });
}

/// There is no handshake: the window is here already, and so is where the peer was last heard.
void Front::take_charge(const NodeId& peer, const Line& line) {
    Charge& charge = charges_[peer] = {.tenure = line.tenure,
                                       .epoch = machine().shared().channels().epoch(peer),
                                       .run = context_.random.draw<RunTag>(),
                                       .next_audit = context_.now + context_.timers().heartbeat};
    // The peer takes a tag that it remembers for a restore.
    charge.run.bytes.front() = octet(line.tenure);
    channels_.set_next_stamp(peer, {charge.epoch, line.first_counter, charge.run});
    // They go ahead of a switch, so that the peer repeats only what the cluster lacks.
    const bool is_switching = machine().windows().backlog(StreamId{peer, switch_stream}) > 0;
    for (const StreamId& id : machine().shared().channels().inbound().streams_from(peer)) {
        charge.debts[id.group].is_due = is_switching;
    }
    if (line.has_path && line.source) {
        paths_.turn_to(peer, *line.source);
    }
}

void Front::keep_up(const NodeId& peer, Charge& charge) {
    const SharedNode& shared = machine().shared();
    if (const Epoch epoch = shared.channels().epoch(peer); epoch != charge.epoch) {
        charge.epoch = epoch;
        charge.feeds.clear();
        channels_.set_next_stamp(peer, {epoch, channels_.next_counter(peer), charge.run});
    }
    if (const auto heard = shared.channels().last_heard(peer);
        std::exchange(charge.heard, heard) != heard) {
        channels_.note_answer(peer);
    }
    const bool was_reachable = std::exchange(charge.is_reachable, shared.is_reachable(peer));
    if (charge.is_reachable && !was_reachable) {
        for (const StreamId& id : channels_.outbound().streams_to(peer)) {
            channels_.outbound().resume(id);
        }
    }
    if (peers_.at(peer).profile.endpoints) {
        paths_.explore(peer);
    }
}

void Front::take(const Notices& notices) {
    for (const auto& [peer, acknowledgement] : notices.acknowledgements) {
        if (charges_.contains(peer) && charges_.at(peer).feeds.contains(acknowledgement.group)) {
            channels_.outbound().acknowledged(peer, acknowledgement);
        }
    }
    for (const StreamId& id : notices.polls) {
        if (charges_.contains(id.peer)) {
            channels_.outbound().poll(id);
        }
    }
    for (const auto& [id, due_in] : notices.debts) {
        if (charges_.contains(id.peer)) {
            Debt& debt = charges_.at(id.peer).debts[id.group];
            debt.is_due = debt.is_due || due_in == Duration();
            if (due_in > Duration()) {
                debt.due = earliest(debt.due, context_.now + *due_in);
            }
        }
    }
    for (const auto& [peer, challenge] : notices.challenges) {
        if (charges_.contains(peer)) {
            charges_.at(peer).challenge = challenge;
        }
    }
    for (const auto& [peer, follows_failure] : notices.switches) {
        if (charges_.contains(peer)) {
            channels_.distrust_reports(peer, follows_failure);
            paths_.follow_switch(peer);
        }
    }
    std::ranges::for_each(notices.receipts, std::bind_front(&Front::acknowledge, this));
}

void Front::feed(const StreamId& id, const Windows::Window& window, Charge& charge) {
    Outbound& outbound = channels_.outbound();
    const auto [row, is_new] = charge.feeds.try_emplace(id.group);
    Feed& feed = row->second;
    // The peer may also have had pieces from a former primary that we have yet to send.
    if (is_new || feed.take_backs != window.take_backs ||
        window.confirmed > outbound.next_piece(id)) {
        const auto kept = stock_.of(id);
        feed = {window.take_backs, kept.empty() ? window.next : kept.front().first.number};
        outbound.take_over(id, feed.next, window.confirmed < feed.next);
    }
    const PieceNumber limit = window.first + PieceNumber{limits::window_pieces};
    while (feed.next < window.next &&
           (feed.next < window.arrived || (charge.is_reachable && feed.next < limit))) {
        outbound.adopt(id, stock_.at({id, feed.next}), feed.next < window.arrived);
        ++feed.next;
    }
    // A listener on a good network says nothing unless it is asked.
    if (feed.next < window.next && window.arrived >= limit && charge.is_reachable &&
        std::exchange(feed.polled_at, window.first) != window.first) {
        outbound.poll(id);
    }
}

} // namespace gcs::protocol::cluster
