#include "protocol/cluster/primary_sender.hpp"

#include <ranges>

namespace gcs::protocol::cluster {
namespace {

protocol::Settings settings_of(const SharedSettings& shared_settings) {
    return {.timers = shared_settings.timers, .ip = IpSettings::usual_for(shared_settings.timers)};
}

} // namespace

PrimarySender::PrimarySender(const Replica& replica, const PieceStore& pieces, ServerId self,
                             Random& random, Time now)
    : replica_(replica), pieces_(pieces), self_(self),
      context_(settings_of(replica.initial_state().value().shared_settings),
               replica.initial_state()->seed, {}, random, now),
      peers_(context_), channels_(context_, peers_, *this), paths_(context_, peers_, *this) {}

void PrimarySender::set_ip(const std::optional<IpSettings>& ip) {
    has_ip_ = ip.has_value();
    context_.settings.ip = ip ? ip : context_.settings.ip;
}

void PrimarySender::advance(Time now) {
    context_.now = std::max(context_.now, now);
    if (!is_due(deadline(), context_.now)) {
        return;
    }
    paths_.expire();
    channels_.expire();
    // A delivery report can be false, so the peer is asked about what has long been unconfirmed.
    const Timers& timers = context_.timers();
    for (auto& [peer, served] : served_peers_) {
        if (served.next_audit <= context_.now) {
            served.next_audit = context_.now + timers.heartbeat;
            if (served.is_reachable) {
                channels_.outbound().poll_older(peer, context_.now - timers.heartbeat -
                                                          timers.reaction());
            }
        }
        for (auto& [group, debt] : served.debts) {
            if (is_due(debt.due, context_.now)) {
                debt = {.is_due = true};
            }
        }
    }
}

Deadline PrimarySender::deadline() const {
    Deadline first = earliest(paths_.deadline(), channels_.deadline());
    for (const auto& [peer, served] : served_peers_) {
        const Deadline first_debt = earliest_of(std::views::values(served.debts), &Debt::due);
        first = earliest({first, served.next_audit, first_debt});
    }
    return first;
}

void PrimarySender::follow(const Notices& notices) {
    context_.settings.timers = replica_.initial_state().value().shared_settings.timers;
    drop_former_peers();
    for (const auto& [peer, assignment] : machine().assignments().all()) {
        if (assignment.primary == self_ && assignment.holders.contains(self_)) {
            peers_.learn(machine().shared().peers().at(peer).profile);
            if (!served_peers_.contains(peer)) {
                begin_to_serve(peer, assignment);
            }
            keep_up(peer, served_peers_.at(peer));
        }
    }
    take(notices);
    for (auto& [peer, served] : served_peers_) {
        for (const auto& [id, window] : machine().windows().of(peer)) {
            feed(id, window, served);
        }
    }
}

void PrimarySender::drop_former_peers() {
    std::erase_if(served_peers_, [this](const auto& row) {
        const bool is_over = machine().assignments().find(row.first, row.second.tenure) == nullptr;
        if (is_over) {
            channels_.outbound().forget(row.first);
            paths_.forget(row.first);
        }
        return is_over;
    });
}

/// There is no handshake: the window is here already, and so is where the peer was last heard.
void PrimarySender::begin_to_serve(const NodeId& peer, const Assignment& assignment) {
    ServedPeer& served =
        served_peers_[peer] = {.tenure = assignment.tenure,
                               .epoch = machine().shared().channels().epoch(peer),
                               .run = context_.random.draw<RunTag>(),
                               .next_audit = context_.now + context_.timers().heartbeat};
    // The tag differs by tenure, since the peer would take a run tag that it remembers for a
    // restore.
    served.run.bytes.front() = octet(assignment.tenure);
    channels_.set_next_stamp(peer, {served.epoch, assignment.first_counter, served.run});
    // Acknowledgements go ahead of a switch, so that the peer repeats only what the cluster lacks.
    const bool is_switching = machine().windows().backlog(StreamId{peer, switch_stream}) > 0;
    for (const StreamId& id : machine().shared().channels().inbound().streams_from(peer)) {
        served.debts[id.group].is_due = is_switching;
    }
    if (assignment.has_path && assignment.source) {
        paths_.turn_to(peer, *assignment.source);
    }
}

void PrimarySender::keep_up(const NodeId& peer, ServedPeer& served) {
    const SharedNode& shared = machine().shared();
    if (const Epoch epoch = shared.channels().epoch(peer); epoch != served.epoch) {
        served.epoch = epoch;
        served.feeds.clear();
        channels_.set_next_stamp(peer, {epoch, channels_.next_counter(peer), served.run});
    }
    if (const auto heard = shared.channels().last_heard(peer);
        std::exchange(served.heard, heard) != heard) {
        channels_.note_answer(peer);
    }
    const bool was_reachable = std::exchange(served.is_reachable, shared.is_reachable(peer));
    if (served.is_reachable && !was_reachable) {
        for (const StreamId& id : channels_.outbound().streams_to(peer)) {
            channels_.outbound().resume(id);
        }
    }
    if (peers_.at(peer).profile.endpoints) {
        paths_.explore(peer);
    }
}

void PrimarySender::take(const Notices& notices) {
    for (const auto& [peer, acknowledgement] : notices.acknowledgements) {
        if (served_peers_.contains(peer) &&
            served_peers_.at(peer).feeds.contains(acknowledgement.group)) {
            channels_.outbound().acknowledged(peer, acknowledgement);
        }
    }
    for (const StreamId& id : notices.polls) {
        if (served_peers_.contains(id.peer)) {
            channels_.outbound().poll(id);
        }
    }
    for (const auto& [id, due_in] : notices.debts) {
        if (served_peers_.contains(id.peer)) {
            Debt& debt = served_peers_.at(id.peer).debts[id.group];
            debt.is_due = debt.is_due || due_in == Duration();
            if (due_in > Duration()) {
                debt.due = earliest(debt.due, context_.now + *due_in);
            }
        }
    }
    for (const auto& [peer, challenge] : notices.challenges) {
        if (served_peers_.contains(peer)) {
            served_peers_.at(peer).challenge = challenge;
        }
    }
    for (const auto& [peer, follows_failure] : notices.switches) {
        if (served_peers_.contains(peer)) {
            channels_.distrust_reports(peer, follows_failure);
            paths_.follow_switch(peer);
        }
    }
    std::ranges::for_each(notices.receipts, std::bind_front(&PrimarySender::acknowledge, this));
}

void PrimarySender::feed(const StreamId& id, const Windows::Window& window, ServedPeer& served) {
    Outbound& outbound = channels_.outbound();
    const auto [row, is_new] = served.feeds.try_emplace(id.group);
    Feed& feed = row->second;
    // The peer may also have had pieces from a former primary that we have yet to send.
    if (is_new || feed.take_backs != window.take_backs ||
        window.confirmed > outbound.next_piece(id)) {
        const auto kept = pieces_.of(id);
        feed = {window.take_backs, kept.empty() ? window.next : kept.front().first.number};
        outbound.take_over(id, feed.next, window.confirmed < feed.next);
    }
    const PieceNumber limit = window.first + PieceNumber{limits::window_pieces};
    while (feed.next < window.next &&
           (feed.next < window.arrived || (served.is_reachable && feed.next < limit))) {
        outbound.adopt(id, pieces_.at({id, feed.next}), feed.next < window.arrived);
        ++feed.next;
    }
    // A listener on a good network says nothing unless it is asked.
    if (feed.next < window.next && window.arrived >= limit && served.is_reachable &&
        std::exchange(feed.polled_at, window.first) != window.first) {
        outbound.poll(id);
    }
}

bool PrimarySender::has_counters(const NodeId& peer) const {
    return served_peers_.contains(peer) &&
           channels_.next_counter(peer) < assignment_of(peer).counter_limit;
}

Dispatch PrimarySender::envelope_for(const NodeId& peer, const Opening& opening) {
    Dispatch envelope = channels_.envelope_for(peer, opening, *this);
    if (assignment_of(peer).counter_limit - channels_.next_counter(peer) ==
        PrimaryAssignments::lease / 2) {
        inputs_.emplace_back(input::Lease{peer, served_peers_.at(peer).tenure});
    }
    return envelope;
}

std::optional<Outgoing> PrimarySender::next_packet(const Opening& opening) {
    const PeerFilter wanted = [&](const NodeId& peer) {
        const auto number = peers_.at(peer).address();
        return has_counters(peer) && number && !paths_.holds_sms_back(peer) &&
               opening.carries(*number);
    };
    const auto peer = channels_.next_peer(opening, wanted, *this);
    if (!peer) {
        return std::nullopt;
    }
    Dispatch envelope = envelope_for(*peer, opening);
    envelope.receipt = encode(Receipt{
        .peer = *peer, .tenure = served_peers_.at(*peer).tenure, .of_channel = envelope.receipt});
    return Outgoing{std::move(envelope), peers_.at(*peer).address().value()};
}

void PrimarySender::settle(ByteView receipt, Fate fate) {
    const auto [kind, peer, tenure, of_channel] = decode<Receipt>(receipt).value_or(Receipt());
    if (kind != ReceiptKind::cluster || !served_peers_.contains(peer) ||
        served_peers_.at(peer).tenure != tenure) {
        return;
    }
    channels_.settle(of_channel, fate);
    for (const auto& [id, window] : machine().windows().of(peer)) {
        const PieceNumber until = channels_.outbound().first_unreported(id);
        if (until > std::max(window.arrived, window.first)) {
            inputs_.emplace_back(
                input::Progress{{id, until}, tenure, served_peers_.at(peer).epoch});
        }
    }
}

void PrimarySender::acknowledge(const Notices::Receipt& receipt) {
    paths_.acknowledge(receipt.peer, receipt.datagram.mark.bytes, receipt.datagram.source,
                       receipt.is_fresh);
}

void PrimarySender::fill_paths() {
    const PeerFilter ready = [this](const NodeId& peer) {
        return has_counters(peer) && paths_.takes_more(peer);
    };
    is_filling_path_ = true;
    for (const Service service : {Service::urgent, Service::everything}) {
        const Opening opening{
            .capacities = {datagram_capacity}, .service = service, .is_free = true};
        while (const auto peer = channels_.next_peer(opening, ready, *this)) {
            paths_.send(*peer, envelope_for(*peer, opening));
        }
    }
    is_filling_path_ = false;
}

PrimarySender::Output PrimarySender::take_output() {
    if (context_.delays.take_change()) {
        channels_.set_timers_anew();
    }
    fill_paths();
    context_.ledger.take_changes();
    return {paths_.take_datagrams(), std::exchange(context_.events, {}),
            std::exchange(inputs_, {})};
}

std::optional<std::set<Endpoint>> PrimarySender::endpoints_of(const NodeId& peer) const {
    if (!has_ip_ || !served_peers_.contains(peer) || !machine().shared().has_dealings_with(peer)) {
        return std::nullopt;
    }
    const auto told = peers_.at(peer).profile.endpoints.value_or(std::vector<Endpoint>());
    return std::set(told.begin(), told.end());
}

void PrimarySender::path_works(const NodeId& peer) {
    const auto endpoint = paths_.endpoint_of(peer);
    channels_.outbound().repeat_for_free(peer);
    inputs_.emplace_back(input::Route{peer, served_peers_.at(peer).tenure, endpoint});
    context_.emit(LinkEvent{peers_.at(peer).profile, Link::ip, endpoint});
}

void PrimarySender::path_failed(const NodeId& peer, std::optional<Time>) {
    const Profile& profile = peers_.at(peer).profile;
    const bool can_text = profile.address && machine().roster().at(self_).profile.can_text;
    channels_.outbound().end_free_repeats(peer);
    inputs_.emplace_back(input::Route{peer, served_peers_.at(peer).tenure});
    context_.emit(LinkEvent{profile, can_text ? Link::sms : Link::none});
}

std::optional<NodeId> PrimarySender::peer_due(const PeerFilter& wanted) const {
    const auto is_pressing = [this](const auto& row) {
        return is_filling_path_ || row.second.is_due;
    };
    for (const auto& [peer, served] : served_peers_) {
        if ((served.challenge || std::ranges::any_of(served.debts, is_pressing)) && wanted(peer)) {
            return peer;
        }
    }
    return std::nullopt;
}

void PrimarySender::fill_due(const NodeId& peer, FrameWriter& writer) {
    if (const auto challenge = std::exchange(served_peers_.at(peer).challenge, std::nullopt)) {
        writer.add(*challenge);
    }
    add_acknowledgements(peer, writer, is_filling_path_);
}

/// Acknowledgements cover only what has taken effect, so no peer is told more than the cluster has.
void PrimarySender::add_acknowledgements(const NodeId& peer, FrameWriter& writer, bool all) {
    const Channels& shared = machine().shared().channels();
    std::erase_if(served_peers_.at(peer).debts, [&](const auto& row) {
        const auto& [group, debt] = row;
        return (all || debt.is_due) &&
               writer.add(shared.inbound().acknowledgement_of(
                   {peer, group}, shared.epoch_of_peer(peer), debt.is_due || debt.due));
    });
}

} // namespace gcs::protocol::cluster
