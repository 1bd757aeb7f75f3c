#include "protocol/node/parts.hpp"

namespace gcs::protocol {

Dispatcher::Dispatcher(NodeParts& node)
    : node_(node), roster_records_(node),
      keys_tried_(node.context.settings.gateway.gateways.empty() ? node.peers.all().size() : 0) {}

bool Dispatcher::open(ByteView packet) {
    if (is_kind(packet, PacketKind::envelope)) {
        const auto arrival = node_.channels.receive(packet);
        if (arrival) {
            arrivals_.push_back(*arrival);
        }
        return arrival.has_value();
    }
    if (node_.liveness.connectivity.take_self_test(packet)) {
        return true;
    }
    const auto contact = open_contact(packet, node_.context.identity);
    if (contact) {
        receive_contact(node_, *contact, packet);
    }
    return contact.has_value();
}

/// Does all that the last input has made possible: a record can bring the key to a held packet, or
/// the member whose records wait, and a changed view moves the circle.
void Dispatcher::settle() {
    const auto take = [this](const StreamId& from, ByteView record) {
        return take_record(from, record);
    };
    for (;;) {
        if (follow_keys() || keys_tried_ != node_.peers.all().size()) {
            keys_tried_ = node_.peers.all().size();
            node_.held_packets.retry([this](ByteView packet) { return open(packet); });
        }
        follow_witnesses();
        if (node_.channels.inbound().offer_records(take)) {
            continue;
        }
        if (const auto changed = node_.membership.take_changed(); !changed.empty()) {
            follow_views(changed);
        } else if (!arrivals_.empty()) {
            follow_arrival();
        } else if (!follow_recovery() &&
                   std::ranges::none_of(node_.modes.all(), &GroupProtocol::settle)) {
            node_.multicast.gaps.answer_late(
                [this](const GroupId& group) { return !node_.recovery.is_unsure_of(group); });
            return;
        }
    }
}

bool Dispatcher::follow_keys() {
    const std::set<NodeId> rekeyed = node_.peers.take_rekeyed();
    for (const NodeId& node : rekeyed) {
        node_.membership.correct_key(node);
    }
    return !rekeyed.empty();
}

void Dispatcher::follow_views(const std::map<GroupId, bool>& changed) {
    node_.path_policy.explore_all();
    for (const auto& [group, founding] : changed) {
        node_.hosting.view_changed(group);
        node_.multicast.view_changed(group);
        node_.liveness.circle.arrange(group, founding);
        node_.membership.correct_own_entry(group);
        follow_membership(group);
        for (GroupProtocol& mode : node_.modes.all()) {
            mode.roster_changed(group);
        }
    }
}

void Dispatcher::follow_membership(const GroupId& id) {
    node_.private_messages.outbox.view_changed(id);
    if (const Group* group = node_.membership.joined(id)) {
        node_.sponsor.view_changed(*group);
        node_.releases.ask_unknown(*group);
        if (!node_.recovery.is_unsure_of(id)) {
            node_.membership.renew_grants(id);
        }
    }
}

void Dispatcher::follow_arrival() {
    const Channels::Arrival arrival = std::move(arrivals_.front());
    arrivals_.erase(arrivals_.begin());
    if (arrival.is_sign_of_life) {
        node_.contact_outbox.heard_from(arrival.from);
    }
    for (const Bulletin& bulletin : arrival.bulletins) {
        roster_records_.take_bulletin(arrival.from, bulletin);
    }
    node_.liveness.receive(arrival);
    node_.gateways.receive(arrival);
}

bool Dispatcher::take_record(const StreamId& from, ByteView record) {
    for (GroupProtocol& mode : node_.modes.all()) {
        if (mode.reads(from, record)) {
            return mode.take_record(from, record);
        }
    }
    return roster_records_.take(from, record);
}

/// A witness is noted in the middle of an envelope, so what needs the channel waits for settle().
void Dispatcher::note_restore(const std::optional<NodeId>& witness) {
    if (!witness) {
        node_.channels.leave_epochs({});
    }
    for (GroupProtocol& mode : node_.modes.all()) {
        mode.note_restore(witness);
    }
    if (!witness) {
        node_.phone_recovery.note_restore();
        recover();
    } else if (!node_.has_path_elsewhere) { // A cluster has its own way back from a restore.
        restore_witnesses_.insert(*witness);
    }
}

void Dispatcher::recover() {
    node_.sponsor.note_restore();
    for (const Group& group : node_.membership.joined_groups()) {
        node_.modes.of(group).recover(group);
    }
}

void Dispatcher::follow_witnesses() {
    const std::set<NodeId> witnesses = std::exchange(restore_witnesses_, {});
    if (witnesses.empty()) {
        return;
    }
    // Leaving the epochs sends all that is unconfirmed again, and a peer that lies must not have us
    // pay for that at will. If we skip it, each of the other peers finds the restore out for
    // itself.
    if (!epochs_left_ || *epochs_left_ + node_.context.timers().heartbeat <= node_.context.now) {
        epochs_left_ = node_.context.now;
        node_.channels.leave_epochs(witnesses);
    }
    node_.phone_recovery.await_views();
    recover();
}

/// Returns false if there was nothing to do.
bool Dispatcher::follow_recovery() {
    const std::vector<Recovery::Outcome> outcomes = node_.recovery.settle();
    for (const auto& [group, is_refreshed] : outcomes) {
        node_.phone_recovery.end_doubts(group, is_refreshed);
        follow_membership(group);
    }
    return !outcomes.empty();
}

} // namespace gcs::protocol
