// The core's side towards the links: what arrives, and which link carries what.

#include "protocol/node.hpp"

namespace gcs::protocol {
namespace {

/// That of three SMS in the least roomy encoding, so that what a failed path has lost can go again
/// as it is.
constexpr std::size_t datagram_capacity = 343;

} // namespace

void Node::set_link(bool usable) {
    has_usable_modem_ = usable;
    follow_links();
}

void Node::follow_links() {
    Connectivity& connectivity = liveness_.connectivity();
    connectivity.set_ip(paths_.any_works());
    connectivity.set_link(has_usable_modem_ || paths_.any_holds_sms_back() || has_no_witness());
    liveness_.follow_connection();
}

void Node::heard_network() {
    liveness_.connectivity().something_arrived();
    liveness_.follow_connection();
}

void Node::receive(ByteView packet, ByteView origin) {
    if (!open(packet)) {
        held_.hold(packet, origin);
    } else if (!arrivals_.empty() && arrivals_.back().is_sign_of_life) {
        note_sms(arrivals_.back());
    }
    follow_up();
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

/// Datagrams cost a stranger nothing, so it is heard only with a token of ours.
bool Node::receive_letter(ByteView packet, const Endpoint& source) {
    const auto contact = open_contact(packet, context_.identity);
    if (!contact) {
        return false;
    }
    const NodeId sender = std::visit([](const auto& any) { return any.from.id(); }, *contact);
    const auto* answer = std::get_if<Answer>(&*contact);
    if (!endpoints_of(sender) && (answer == nullptr || !sponsor_.issued(answer->token))) {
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
    return can_text(peer) && !paths_.holds_sms_back(peer);
}

std::optional<Outgoing> Node::next_packet(const Opening& opening) {
    if (opening.service != Service::urgent) {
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
        return is_connected() && needs_sms(peer) && opening.carries(*peers_.at(peer).address());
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

    const Opening opening{.capacities = {datagram_capacity}, .is_free = true};
    const PeerFilter ready = [this](const NodeId& peer) { return paths_.takes_more(peer); };
    while (const auto letter = letters_.first_due(
               [&ready](const Addressee& to) { return to.node && ready(*to.node); })) {
        paths_.send(letter->to.node.value(), letters_.take(*letter, opening));
    }

    while (const auto peer = channels_.next_peer(opening, ready, liveness_)) {
        paths_.send(*peer, channels_.envelope_for(*peer, opening, liveness_));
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
        liveness_.follow_connection();
    }
}

/// The members that we take to be up, have had a path to, and are at least so likely to reach by
/// IP.
std::size_t Node::count_path_peers(Reach least) const {
    std::set<NodeId> nodes;
    for (const GroupId& id : membership_.all_joined()) {
        const Group& group = membership_.groups().at(id);
        const Profile& own = group.entry_of(context_.id()).node;
        for (const NodeId& node : group.others_with(Status::up, context_.id())) {
            if (peers_.has_had_path(node) &&
                group.entry_of(node).node.ip_reach_with(own) >= least) {
                nodes.insert(node);
            }
        }
    }
    return nodes.size();
}

/// With no modem and one peer at most, nothing can tell whose fault a silence is. There is nobody
/// to mislead either, so the peer gets the blame.
bool Node::has_no_witness() const {
    return !context_.settings.has_modems && count_path_peers(Reach::perhaps) <= 1;
}

/// A peer that only IP could reach gets no probe once its path has failed, but has missed our
/// pings. That counts against it unless other paths have failed and none works, which points at us.
void Node::count_missed_pings() {
    for (const StreamId& id : liveness_.monitor().probes_due()) {
        const Group& group = membership_.groups().at(id.group);
        const Reach reach =
            group.entry_of(id.peer).node.ip_reach_with(group.entry_of(context_.id()).node);
        const bool should_work = reach == Reach::sure || peers_.has_had_path(id.peer);
        if (!can_text(id.peer) && !paths_.holds_sms_back(id.peer) && should_work &&
            (paths_.any_works() || count_path_peers(reach) <= 1)) {
            liveness_.monitor().probe_waived(id);
            paths_
                .test_all(); // Before the last probe, it is to show whether the others still work.
        }
    }
}

void Node::explore_paths() {
    if (!context_.settings.ip) {
        return;
    }
    for (const auto& [peer, known] : peers_.all()) {
        const auto has_ip_in = [&node = peer](const auto& row) {
            const Entry* entry = row.second.view.find(node);
            return entry != nullptr && entry->node.endpoints;
        };
        if (known.profile.endpoints || std::ranges::any_of(membership_.groups(), has_ip_in)) {
            paths_.explore(peer);
        }
    }
}

std::optional<std::set<Endpoint>> Node::endpoints_of(const NodeId& peer) const {
    std::optional<std::set<Endpoint>> all;
    const auto add = [&all](const Profile& profile) {
        const auto told = profile.endpoints.value_or(std::vector<Endpoint>());
        (all ? *all : all.emplace()).insert(told.begin(), told.end());
    };
    for (const auto& [id, group] : membership_.groups()) {
        const Entry* entry = group.view.find(peer);
        if (entry != nullptr && peer != context_.id() &&
            ((group.is_member() && entry->is_live()) ||
             channels_.outbound().backlog({peer, id}) > 0)) {
            add(entry->node);
        }
    }
    if (joiner_.is_sponsor(peer)) {
        add(peers_.at(peer).profile);
    }
    return all;
}

std::vector<Bytes> Node::introductions_to(const NodeId& peer) const {
    return letters_.answers_for(peer);
}

void Node::path_works(const NodeId& peer) {
    peers_.mark_path(peer);
    channels_.outbound().repeat_for_free(peer);
    liveness_.found_again(peer);
    context_.emit(LinkEvent{peers_.at(peer).profile, Link::ip, paths_.endpoint_of(peer)});
}

void Node::path_failed(const NodeId& peer, std::optional<Time> lost_since) {
    channels_.outbound().end_free_repeats(peer);
    if (lost_since) {
        liveness_.circle().repeat_beats(peer, *lost_since);
    }
    context_.emit(LinkEvent{peers_.at(peer).profile, link_to(peer)});
}

Link Node::link_to(const NodeId& peer) const {
    if (paths_.endpoint_of(peer)) {
        return Link::ip;
    }
    return can_text(peer) ? Link::sms : Link::none;
}

} // namespace gcs::protocol
