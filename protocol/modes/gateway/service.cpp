#include "protocol/modes/gateway/service.hpp"

namespace gcs::protocol::gateway {

Service::Service(GroupParts& shared) : node(shared) {
    for (const Profile& gateway : context.settings.gateway.gateways) {
        if (!has_begun_ && node.peers.learn(gateway) && !node.peers.is_verified(gateway.id())) {
            node.peers.mark_verified(gateway.id());
        }
    }
    cluster_client.emplace(node, state.uplink, client);
}

bool Service::admits_by_ip(const Answer& answer) const {
    const ClientRegistry& registry = server.registry();
    return is_greeting(answer) &&
           (registry.lists(answer.from.id()) || registry.admits(answer.from.id()));
}

void Service::receive_greeting(const Answer& answer, ByteView packet) {
    const NodeId peer = answer.from.id();
    ClientRegistry& registry = server.registry();
    if (registry.admits(answer.from) &&
        (registry.lists(peer) ? node.gate.passes_vouched(answer.from, packet)
                              : node.gate.passes(answer.from, packet)) &&
        node.peers.learn(answer.from)) {
        registry.expect(peer);
        if (registry.lists(peer)) {
            node.peers.mark_verified(peer);
        }
        node.explore(peer);
    }
}

bool Service::take(const StreamId& from, const Record& record) {
    if (const auto* message = std::get_if<Direct>(&record)) {
        return direct.receive(from, *message);
    }
    if (!server.receive(from, record)) {
        return false;
    }
    client.receive(from, record);
    return true;
}

bool Service::take_record(const StreamId& from, ByteView bytes) {
    if (cluster::is_cluster_record(bytes)) {
        return take_cluster_record(from.peer, bytes);
    }
    // The next record may rely on all that follows from this one.
    while (settle()) {
    }
    const auto record = read_record(bytes);
    if (!record || !belongs_in(from.group, *record)) {
        sender.note_unread(from);
        ++context.drops.records;
        return true;
    }
    // A direct message that waits is offered again and again, long after its sender was heard.
    if (!std::holds_alternative<Direct>(*record) && watch.is_silent(from.peer)) {
        receive({.from = from.peer, .is_sign_of_life = true});
    }
    return take(from, *record);
}

bool Service::take_cluster_record(const NodeId& from, ByteView bytes) {
    const auto record = cluster::read_record(bytes);
    if (!record) {
        ++context.drops.records;
    } else if (const auto* request = std::get_if<cluster::Request>(&*record)) {
        return !take_request || !server.registry().admits(from) || take_request(from, *request);
    } else {
        cluster_client->receive(from, *record);
    }
    return true;
}

void Service::receive(const Channels::Arrival& arrival) {
    if (arrival.is_sign_of_life && watch.hear(arrival.from)) {
        server.note_reachable(arrival.from);
        if (const Profile* gateway = context.settings.gateway.find(arrival.from)) {
            context.emit(GatewayEvent{*gateway, false});
        }
    }
    for (const GroupId& group : arrival.polls) {
        server.hear_poll({arrival.from, group});
    }
}

void Service::switched_on() {
    if (const auto gateway = state.uplink.gateway()) {
        watch.doubt(*gateway);
    }
}

/// A gateway whose path fails is probed at once: when a gateway crashes, its path is the first
/// thing to fail.
void Service::path_changed(const NodeId& peer, bool works) {
    if (works) {
        receive({.from = peer, .is_sign_of_life = true});
    } else if (context.settings.gateway.find(peer) != nullptr) {
        watch.doubt(peer);
    }
}

bool Service::settle() {
    if (!std::exchange(has_begun_, true)) {
        server.apply_settings();
    }
    if (server.settle()) {
        return true;
    }
    if (const auto next = sender.take_own()) {
        take(next->first, next->second);
        return true;
    }
    return client.settle();
}

void Service::expire() {
    for (const auto& [peer, kind] : watch.expire()) {
        if (kind == Watch::Alarm::Kind::fallen_silent) {
            if (const Profile* gateway = context.settings.gateway.find(peer)) {
                context.emit(GatewayEvent{*gateway, true});
            }
            server.note_silent(peer);
        }
        if (peer == state.uplink.gateway()) {
            client.hear(kind);
        }
    }
    client.expire();
    server.expire();
}

Deadline Service::deadline() const {
    if (!has_begun_ && !context.settings.gateway.gateways.empty()) {
        return context.now;
    }
    return earliest({watch.deadline(), client.deadline(), server.deadline()});
}

bool Service::has_dealings_with(const NodeId& peer) const {
    return peer != context.id() &&
           (peer == state.uplink.gateway() || server.is_peer(peer) ||
            (server.registry().has_dealings_with(peer) && server.registry().admits(peer)));
}

Report Service::report() const {
    Report report;
    for (const Profile& gateway : context.settings.gateway.gateways) {
        if (const NodeId peer = gateway.id(); peer != context.id()) {
            report.gateways.push_back(
                {gateway, peer == state.uplink.gateway(),
                 watch.watches(peer) ? std::optional(watch.is_silent(peer)) : std::nullopt});
        }
    }
    server.fill_in(report);
    return report;
}

} // namespace gcs::protocol::gateway
