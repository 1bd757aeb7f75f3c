// The core's side towards the links: what arrives, and which link carries what.

#include "protocol/gateway/service.hpp"
#include "protocol/node.hpp"

namespace gcs::protocol {

void Node::set_link(bool usable) {
    has_usable_modem_ = usable;
    if (!usable) {
        channels_.round_trips().forget_departures();
    }
    follow_links();
}

void Node::set_budget(bool has_some) {
    has_budget_ = has_some;
    follow_connection();
}

void Node::follow_connection() {
    liveness_.follow_connection();
    if (strict_.follow_means_to_send()) {
        follow_up();
    }
}

void Node::follow_links() {
    Connectivity& connectivity = liveness_.connectivity();
    connectivity.set_ip(paths_.any_works());
    connectivity.set_link(has_usable_modem_ || paths_.any_holds_sms_back() || has_no_witness());
    follow_connection();
}

void Node::heard_network() {
    liveness_.connectivity().something_arrived();
    follow_connection();
}

bool Node::receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender) {
    const bool opens = open(packet);
    std::optional<NodeId> heard;
    if (!opens) {
        held_.hold(packet, origin);
    } else if (!arrivals_.empty() && !arrivals_.back().is_repeat) {
        note_sms(arrivals_.back());
        heard = arrivals_.back().is_sign_of_life ? std::optional(arrivals_.back().from) : heard;
    }
    follow_up();
    if (heard && sender) {
        peers_.note_sender(*heard, *sender);
    }
    return opens;
}

bool Node::receive_text(const TextFromPhone& text) {
    const bool is_taken = gateway_->receive(text) || switchboard_.receive(text);
    follow_up();
    return is_taken;
}

void Node::note_plain_text(std::string_view recipient) {
    if (const auto number = guestbook_.recognise(recipient)) {
        guestbook_.note_plain_text(*number);
    }
}

/// The peer has given up on IP, or tests its modem. Either way its probe needs an answer by SMS.
void Node::note_sms(const Channels::Arrival& arrival) {
    paths_.doubt(arrival.from);
    for (const Signal& signal : arrival.signals) {
        const auto* heartbeat = std::get_if<Heartbeat>(&signal);
        if (heartbeat != nullptr && heartbeat->is_probe && paths_.holds_sms_back(arrival.from)) {
            probed_by_sms_[arrival.from] = heartbeat->group;
        }
    }
}

std::optional<Outgoing> Node::next_answer_by_sms(const Opening& opening) {
    std::erase_if(probed_by_sms_, [this](const auto& row) {
        const Group* group = membership_.joined(row.second);
        return group == nullptr || !group->has(row.first, Status::up) || !can_text(row.first);
    });
    for (const auto& [peer, group] : probed_by_sms_) {
        if (opening.carries(*peers_.at(peer).address())) {
            const StreamId id{peer, group};
            probed_by_sms_.erase(id.peer);
            return liveness_.answer_by_sms(id, opening);
        }
    }
    return std::nullopt;
}

/// Unlike an SMS, a datagram that does not open is not held: its sender repeats it for nothing.
bool Node::receive_datagram(ByteView packet, const Endpoint& source) {
    if (!context_.settings.ip || !looks_like_packet(packet)) {
        return false;
    }
    if (is_kind(packet, PacketKind::hello) || is_kind(packet, PacketKind::call)) {
        return nearby_.receive(packet, source);
    }
    bool is_fresh = false;
    if (is_kind(packet, PacketKind::ping)) {
        is_fresh = paths_.receive_ping(packet, source);
    } else if (!is_kind(packet, PacketKind::envelope)) {
        return receive_letter(packet, source);
    } else if (const auto arrival = channels_.receive(packet)) {
        is_fresh = !arrival->is_repeat;
        paths_.acknowledge(arrival->from, packet, source, is_fresh);
        if (is_fresh) {
            arrivals_.push_back(*arrival);
        }
    }
    if (is_fresh) {
        follow_up();
        follow_links();
    }
    return is_fresh;
}

/// Datagrams cost a stranger nothing, so it is heard only with a token of ours, or as a client.
bool Node::receive_letter(ByteView packet, const Endpoint& source) {
    const auto contact = open_contact(packet, context_.identity);
    if (!contact) {
        return false;
    }
    const NodeId sender = std::visit([](const auto& any) { return any.from.id(); }, *contact);
    const auto* answer = std::get_if<Answer>(&*contact);
    if (!endpoints_of(sender) && (answer == nullptr || !(sponsor_.issued(answer->token) ||
                                                         gateway_->admits_by_ip(*answer)))) {
        return false;
    }
    const bool is_fresh = !gate_.has_seen(packet);
    handle(*contact, packet);
    follow_up();
    paths_.acknowledge(sender, packet, source, false);
    return is_fresh;
}

bool Node::can_text(const NodeId& peer) const {
    return context_.settings.has_modems && peers_.at(peer).address();
}

bool Node::needs_sms(const NodeId& peer) const {
    return can_text(peer) && !has_path(peer) && !paths_.holds_sms_back(peer);
}

std::optional<Outgoing> Node::next_packet(const Opening& opening) {
    if (!is_urgent(opening.service)) {
        if (auto test = liveness_.next_test(opening)) {
            return test;
        }
        if (auto answer = next_answer_by_sms(opening)) {
            return answer;
        }
        // A letter is not held: the user has just asked for it, and its answer would prove us
        // connected.
        const auto letter = letters_.first_due([&](const Addressee& to) {
            return to.number && opening.carries(*to.number) &&
                   !(to.node && paths_.holds_sms_back(*to.node));
        });
        if (letter) {
            return Outgoing{letters_.take(*letter, opening), letter->to.number.value()};
        }
    }
    const PeerFilter wanted = [&](const NodeId& peer) {
        // What is urgent must not overtake the key that opens it.
        return is_connected() && needs_sms(peer) && opening.carries(*peers_.at(peer).address()) &&
               (!is_urgent(opening.service) || letters_.answers_for(peer).empty());
    };
    const auto peer = channels_.next_peer(opening, wanted, liveness_);
    if (!peer) {
        return std::nullopt;
    }
    // In this order, since a question that has had no answer changes the number.
    Dispatch envelope = channels_.envelope_for(*peer, opening, liveness_);
    return Outgoing{std::move(envelope), peers_.at(*peer).address().value()};
}

void Node::fill_paths() {
    if (!paths_.any_works()) {
        return;
    }

    Opening opening{.capacities = {datagram_capacity}, .is_free = true};
    const PeerFilter ready = [this](const NodeId& peer) { return paths_.takes_more(peer); };
    while (const auto letter = letters_.first_due(
               [&ready](const Addressee& to) { return to.node && ready(*to.node); })) {
        paths_.send(letter->to.node.value(), letters_.take(*letter, opening));
    }

    for (const Service service : {Service::urgent, Service::everything}) {
        opening.service = service;
        while (const auto peer = channels_.next_peer(opening, ready, liveness_)) {
            paths_.send(*peer, channels_.envelope_for(*peer, opening, liveness_));
        }
    }
}

void Node::settle_packet(ByteView receipt, Fate fate) {
    const auto kind = decode<ReceiptKind>(receipt);
    if (kind == ReceiptKind::letter) {
        letters_.settle(receipt, fate);
    } else if (kind == ReceiptKind::envelope) {
        channels_.settle(receipt, fate);
    }
}

void Node::settle(ByteView receipt, Fate fate) {
    settle_packet(receipt, fate);
    if (fate == Fate::sent) {
        liveness_.connectivity().something_left();
        follow_connection();
    } else if (fate == Fate::failed) {
        context_.delays.end_presumption();
    }
}

} // namespace gcs::protocol
