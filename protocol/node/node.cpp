#include "protocol/node/node.hpp"

#include "protocol/node/parts.hpp"

namespace gcs::protocol {

Node::Node(Settings settings, const Seed& seed, SavedState saved, Random& random, Time now)
    : context_(std::move(settings), seed, std::move(saved), random, now),
      parts_(std::make_unique<NodeParts>(context_)) {}

Node::~Node() = default;

void Node::advance(Time now) {
    NodeParts& node = *parts_;
    context_.now = std::max(context_.now, now);
    node.releases.begin();
    if (is_due(node.nearby.radio_deadline(), context_.now)) {
        node.nearby.expire_radio();
    }
    if (!is_due(deadline(), context_.now)) {
        return;
    }
    node.dispatcher.input([&] {
        node.paths.expire();
        links.follow_links();
        node.liveness.expire(std::bind_front(&Transport::has_path, &node));
        node.recovery.expire();
        node.channels.expire();
        node.multicast.gaps.expire(node.is_connected());
        node.held_packets.expire();
        node.contact_outbox.expire();
        node.private_messages.outbox.expire(node.is_connected());
        node.sponsor.expire();
        node.joiner.expire();
        std::ranges::for_each(node.modes.all(), &GroupProtocol::expire);
    });
    node.path_policy.stand_in_for_monitors();
    node.path_policy.count_missed_pings();
}

Deadline Node::deadline() const {
    const NodeParts& node = *parts_;
    return earliest({node.paths.deadline(), node.liveness.deadline(), node.recovery.deadline(),
                     node.channels.deadline(), node.multicast.gaps.deadline(),
                     node.held_packets.deadline(), node.contact_outbox.deadline(),
                     node.private_messages.outbox.deadline(), node.sponsor.deadline(),
                     node.joiner.deadline(), node.nearby.radio_deadline(),
                     earliest_of(node.modes.all(), &GroupProtocol::deadline)});
}

Effects Node::take_effects() {
    if (context_.delays.take_change()) {
        parts_->channels.set_timers_anew();
        parts_->liveness.monitor.set_timers_anew();
    }
    std::ranges::for_each(parts_->modes.all(), &GroupProtocol::end_step);
    links.fill_paths();
    // The radio's calls go first, since they are the ones with a bound on their delay.
    std::vector<Datagram> datagrams = parts_->nearby.take_datagrams();
    std::ranges::move(parts_->paths.take_datagrams(), std::back_inserter(datagrams));
    return {context_.ledger.take_changes(), std::exchange(context_.events, {}),
            std::move(datagrams), std::exchange(context_.drops, {})};
}

void Node::switched_on(bool time_is_counted) {
    parts_->dispatcher.input([&] {
        parts_->liveness.switched_on(time_is_counted);
        if (!time_is_counted) {
            parts_->gateways.switched_on();
        }
    });
}

void Node::note_restore() {
    parts_->dispatcher.input([this] { parts_->dispatcher.note_restore(std::nullopt); });
}

void Node::forget_older_than(Time time) {
    parts_->dispatcher.input([&] {
        for (GroupProtocol& mode : parts_->modes.all()) {
            mode.forget_older_than(time);
        }
        parts_->private_messages.outbox.forget_older_than(time);
    });
}

std::optional<Time> Node::oldest_kept() const {
    return earliest(earliest_of(parts_->modes.all(), &GroupProtocol::oldest_kept),
                    parts_->private_messages.outbox.oldest_kept());
}

PeerInfo Node::trust(std::string_view peer) {
    const PeerInfo found = reports.find_peer(peer);
    const NodeId id = found.profile.id();
    if (found.awaits_trust) {
        parts_->dispatcher.input([&] {
            for (const Bytes& packet : parts_->gate.accept_key(id)) {
                parts_->dispatcher.open(packet);
            }
        });
    }
    parts_->peers.mark_verified(id);
    return reports.peer(id);
}

} // namespace gcs::protocol
