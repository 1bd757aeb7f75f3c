// A primary's side towards its links.

#include "protocol/cluster/front.hpp"

namespace gcs::protocol::cluster {

bool Front::has_counters(const NodeId& peer) const {
    return charges_.contains(peer) && channels_.next_counter(peer) < line_of(peer).counter_limit;
}

Dispatch Front::envelope_for(const NodeId& peer, const Opening& opening) {
    Dispatch envelope = channels_.envelope_for(peer, opening, *this);
    if (line_of(peer).counter_limit - channels_.next_counter(peer) == Lines::lease / 2) {
        inputs_.emplace_back(input::Lease{peer, charges_.at(peer).tenure});
    }
    return envelope;
}

std::optional<Outgoing> Front::next_packet(const Opening& opening) {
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
        .peer = *peer, .tenure = charges_.at(*peer).tenure, .of_channel = envelope.receipt});
    return Outgoing{std::move(envelope), peers_.at(*peer).address().value()};
}

void Front::settle(ByteView receipt, Fate fate) {
    const auto [kind, peer, tenure, of_channel] = decode<Receipt>(receipt).value_or(Receipt());
    if (kind != ReceiptKind::cluster || !charges_.contains(peer) ||
        charges_.at(peer).tenure != tenure) {
        return;
    }
    channels_.settle(of_channel, fate);
    for (const auto& [id, window] : machine().windows().of(peer)) {
        const PieceNumber until = channels_.outbound().first_unreported(id);
        if (until > std::max(window.arrived, window.first)) {
            inputs_.emplace_back(input::Progress{{id, until}, tenure, charges_.at(peer).epoch});
        }
    }
}

void Front::acknowledge(const Notices::Receipt& receipt) {
    paths_.acknowledge(receipt.peer, receipt.postmark.mark.bytes, receipt.postmark.source,
                       receipt.is_fresh);
}

void Front::fill_paths() {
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

Front::Output Front::take_output() {
    if (context_.delays.take_change()) {
        channels_.set_timers_anew();
    }
    fill_paths();
    context_.ledger.take_changes();
    return {paths_.take_datagrams(), std::exchange(context_.events, {}),
            std::exchange(inputs_, {})};
}

std::optional<std::set<Endpoint>> Front::endpoints_of(const NodeId& peer) const {
    if (!has_ip_ || !charges_.contains(peer) || !machine().shared().has_dealings_with(peer)) {
        return std::nullopt;
    }
    const auto told = peers_.at(peer).profile.endpoints.value_or(std::vector<Endpoint>());
    return std::set(told.begin(), told.end());
}

void Front::path_works(const NodeId& peer) {
    const auto endpoint = paths_.endpoint_of(peer);
    channels_.outbound().repeat_for_free(peer);
    inputs_.emplace_back(input::Route{peer, charges_.at(peer).tenure, endpoint});
    context_.emit(LinkEvent{peers_.at(peer).profile, Link::ip, endpoint});
}

void Front::path_failed(const NodeId& peer, std::optional<Time>) {
    const Profile& profile = peers_.at(peer).profile;
    const bool can_text = profile.address && machine().roster().at(self_).profile.can_text;
    channels_.outbound().end_free_repeats(peer);
    inputs_.emplace_back(input::Route{peer, charges_.at(peer).tenure});
    context_.emit(LinkEvent{profile, can_text ? Link::sms : Link::none});
}

std::optional<NodeId> Front::peer_due(const PeerFilter& wanted) const {
    const auto is_pressing = [this](const auto& row) {
        return is_filling_path_ || row.second.is_due;
    };
    for (const auto& [peer, charge] : charges_) {
        if ((charge.challenge || std::ranges::any_of(charge.debts, is_pressing)) && wanted(peer)) {
            return peer;
        }
    }
    return std::nullopt;
}

void Front::fill_due(const NodeId& peer, FrameWriter& writer) {
    if (const auto challenge = std::exchange(charges_.at(peer).challenge, std::nullopt)) {
        writer.add(*challenge);
    }
    add_acknowledgements(peer, writer, is_filling_path_);
}

/// They are of what has taken effect, so no peer is told more than the cluster has.
void Front::add_acknowledgements(const NodeId& peer, FrameWriter& writer, bool all) {
    const Channels& shared = machine().shared().channels();
    std::erase_if(charges_.at(peer).debts, [&](const auto& row) {
        const auto& [group, debt] = row;
        return (all || debt.is_due) &&
               writer.add(shared.inbound().acknowledgement_of(
                   {peer, group}, shared.epoch_of_peer(peer), debt.is_due || debt.due));
    });
}

} // namespace gcs::protocol::cluster
