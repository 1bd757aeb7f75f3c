#include "protocol/node/links.hpp"

#include "protocol/node/parts.hpp"

namespace gcs::protocol {

void Links::set_numbers(std::vector<OwnNumber> numbers, Time now) {
    node_.context.now = std::max(node_.context.now, now);
    if (node_.context.own.set_numbers(std::move(numbers), node_.context.now)) {
        node_.dispatcher.input([this] {
            std::ranges::for_each(
                node_.membership.all_joined(),
                std::bind_front(&Membership::correct_own_entry, &node_.membership));
        });
    }
}

void Links::set_link(bool usable) {
    has_usable_modem_ = usable;
    if (!usable) {
        node_.channels.round_trips().forget_departures();
    }
    follow_links();
}

void Links::set_budget(bool has_some) {
    node_.has_budget = has_some;
    follow_connection();
}

void Links::follow_links() {
    Connectivity& connectivity = node_.liveness.connectivity;
    connectivity.set_ip(node_.paths.any_works());
    connectivity.set_link(has_usable_modem_ || node_.paths.any_holds_sms_back() ||
                          node_.path_policy.has_no_witness());
    follow_connection();
}

void Links::heard_network() {
    node_.liveness.connectivity.something_arrived();
    follow_connection();
}

void Links::follow_connection() {
    node_.liveness.follow_connection();
    if (std::ranges::count_if(node_.modes.all(), &GroupProtocol::follow_connection) > 0) {
        node_.dispatcher.settle();
    }
}

void Links::set_position(const std::optional<nearby::OwnPosition>& position) {
    node_.nearby.set_position(position);
}

void Links::leave_views() {
    node_.nearby.leave_views();
}

bool Links::receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender) {
    std::optional<NodeId> heard;
    const bool has_opened = node_.dispatcher.input([&] {
        const bool opens = node_.dispatcher.open(packet);
        if (!opens) {
            node_.held_packets.hold(packet, origin);
        } else if (const auto* arrival = node_.dispatcher.latest_arrival();
                   arrival != nullptr && !arrival->is_repeat) {
            note_sms(*arrival);
            heard = arrival->is_sign_of_life ? std::optional(arrival->from) : heard;
        }
        return opens;
    });
    if (heard && sender) {
        node_.peers.note_sender(*heard, *sender);
    }
    return has_opened;
}

bool Links::receive_text(const TextFromPhone& text) {
    return node_.dispatcher.input(
        [&] { return node_.gateways.server.receive(text) || node_.text_handler.receive(text); });
}

void Links::note_plain_text(std::string_view recipient) {
    if (const auto number = node_.consents.recognise(recipient)) {
        node_.consents.note_plain_text(*number);
    }
}

void Links::note_failed_text(PhoneNumber phone, const std::string& reason) {
    node_.enrolment.note_failed_text(phone, reason);
}

/// A peer that sends by SMS has given up on IP, or tests its modem. Either way its probe needs an
/// answer by SMS.
void Links::note_sms(const Channels::Arrival& arrival) {
    node_.paths.doubt(arrival.from);
    for (const Signal& signal : arrival.signals) {
        const auto* heartbeat = std::get_if<Heartbeat>(&signal);
        if (heartbeat != nullptr && heartbeat->is_probe &&
            node_.paths.holds_sms_back(arrival.from)) {
            probed_by_sms_[arrival.from] = heartbeat->group;
        }
    }
}

std::optional<Outgoing> Links::next_answer_by_sms(const Opening& opening) {
    std::erase_if(probed_by_sms_, [this](const auto& row) {
        const Group* group = node_.membership.joined(row.second);
        return group == nullptr || !group->has(row.first, Status::up) || !node_.can_text(row.first);
    });
    for (const auto& [peer, group] : probed_by_sms_) {
        if (opening.carries(*node_.peers.at(peer).address())) {
            const StreamId id{peer, group};
            probed_by_sms_.erase(id.peer);
            return node_.liveness.answer_by_sms(id, opening);
        }
    }
    return std::nullopt;
}

/// Unlike an SMS, a datagram that does not open is not held: its sender repeats it at no cost.
bool Links::receive_datagram(ByteView packet, const Endpoint& source) {
    if (!node_.context.settings.ip || !looks_like_packet(packet)) {
        return false;
    }
    if (is_kind(packet, PacketKind::hello) || is_kind(packet, PacketKind::call)) {
        return node_.nearby.receive_by_radio(packet, source);
    }
    bool is_fresh = false;
    if (is_kind(packet, PacketKind::ping)) {
        is_fresh = node_.paths.receive_ping(packet, source);
    } else if (!is_kind(packet, PacketKind::envelope)) {
        return receive_contact(packet, source);
    } else if (const auto arrival = node_.channels.receive(packet)) {
        is_fresh = !arrival->is_repeat;
        node_.paths.acknowledge(arrival->from, packet, source, is_fresh);
        if (is_fresh) {
            node_.dispatcher.add(*arrival);
        }
    }
    if (is_fresh) {
        node_.dispatcher.settle();
        follow_links();
    }
    return is_fresh;
}

/// Datagrams cost a stranger nothing, so a stranger is heard only with a token of ours, or as a
/// client.
bool Links::receive_contact(ByteView packet, const Endpoint& source) {
    const auto contact = open_contact(packet, node_.context.identity);
    if (!contact) {
        return false;
    }
    const NodeId sender = std::visit([](const auto& any) { return any.from.id(); }, *contact);
    const auto* answer = std::get_if<Answer>(&*contact);
    if (!node_.path_policy.endpoints_of(sender) &&
        (answer == nullptr ||
         !(node_.sponsor.issued(answer->token) || node_.gateways.admits_by_ip(*answer)))) {
        return false;
    }
    const bool is_fresh = !node_.gate.has_seen(packet);
    node_.dispatcher.input([&] { protocol::receive_contact(node_, *contact, packet); });
    node_.paths.acknowledge(sender, packet, source, false);
    return is_fresh;
}

std::optional<Outgoing> Links::next_packet(const Opening& opening) {
    if (!is_urgent(opening.service)) {
        if (auto test = node_.liveness.next_test(opening)) {
            return test;
        }
        if (auto answer = next_answer_by_sms(opening)) {
            return answer;
        }
        // A first-contact packet goes even while we are disconnected: the user has just asked for
        // it, and its answer would prove us connected.
        const auto contact = node_.contact_outbox.first_due([&](const Addressee& to) {
            return to.number && opening.carries(*to.number) &&
                   !(to.node && node_.paths.holds_sms_back(*to.node));
        });
        if (contact) {
            return Outgoing{node_.contact_outbox.take(*contact, opening),
                            contact->to.number.value()};
        }
    }
    const PeerFilter wanted = [&](const NodeId& peer) {
        // An urgent envelope must not overtake the answer that brings the key to open it.
        return node_.is_connected() && node_.needs_sms(peer) &&
               opening.carries(*node_.peers.at(peer).address()) &&
               (!is_urgent(opening.service) || node_.contact_outbox.answers_for(peer).empty());
    };
    const auto peer = node_.channels.next_peer(opening, wanted, node_.liveness);
    if (!peer) {
        return std::nullopt;
    }
    // The envelope is made before the number is read, since an unanswered question changes the
    // number.
    Dispatch envelope = node_.channels.envelope_for(*peer, opening, node_.liveness);
    return Outgoing{std::move(envelope), node_.peers.at(*peer).address().value()};
}

void Links::fill_paths() {
    if (!node_.paths.any_works()) {
        return;
    }

    Opening opening{.capacities = {datagram_capacity}, .is_free = true};
    const PeerFilter ready = [this](const NodeId& peer) { return node_.paths.takes_more(peer); };
    while (const auto contact = node_.contact_outbox.first_due(
               [&ready](const Addressee& to) { return to.node && ready(*to.node); })) {
        node_.paths.send(contact->to.node.value(), node_.contact_outbox.take(*contact, opening));
    }

    for (const Service service : {Service::urgent, Service::everything}) {
        opening.service = service;
        while (const auto peer = node_.channels.next_peer(opening, ready, node_.liveness)) {
            node_.paths.send(*peer, node_.channels.envelope_for(*peer, opening, node_.liveness));
        }
    }
}

void Links::settle(ByteView receipt, Fate fate) {
    node_.settle_packet(receipt, fate);
    if (const auto token = ContactOutbox::token_in(receipt)) {
        node_.sponsor.note_fate(*token, fate);
    }
    if (fate == Fate::sent) {
        node_.liveness.connectivity.something_left();
        follow_connection();
    } else if (fate == Fate::failed) {
        node_.context.delays.end_presumption();
    }
}

Post Links::take_post() {
    return node_.consents.take_post();
}

bool Links::is_connected() const {
    return node_.is_connected();
}

std::size_t Links::backlog() const {
    return node_.outbound.backlog();
}

} // namespace gcs::protocol
