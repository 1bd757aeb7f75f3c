#include "protocol/gateway/service.hpp"

#include "protocol/gateway/configured.hpp"
#include "protocol/names.hpp"
#include "protocol/picking.hpp"

namespace gcs::protocol::gateway {

Service::Service(Context& context, Peers& peers, Channels& channels, Letters& letters, Gate& gate,
                 Host& host, const Server::Phones& phones)
    : context_(context), peers_(peers), gate_(gate), host_(host), courier_(context, channels),
      watch_(context, channels, host), uplink_(context, peers, letters, watch_, host),
      client_(context, peers, channels, courier_, watch_, uplink_),
      server_(context, peers, host, courier_, watch_, phones),
      has_begun_(context.settings.gateway.are_in_force) {
    for (const Profile& gateway : context.settings.gateway.gateways) {
        if (!has_begun_ && peers.learn(gateway) && !peers.is_verified(gateway.id())) {
            peers.mark_verified(gateway.id());
        }
    }
}

const Profile* Service::find_gateway(const NodeId& node) const {
    return find_configured(context_.settings.gateway, node);
}

bool Service::admits_by_ip(const Answer& answer) const {
    const Clientele& clientele = server_.clientele();
    return is_greeting(answer) &&
           (clientele.lists(answer.from.id()) || clientele.admits(answer.from.id()));
}

void Service::receive_greeting(const Answer& answer, ByteView packet) {
    const NodeId node = answer.from.id();
    Clientele& clientele = server_.clientele();
    if (clientele.admits(answer.from) &&
        (clientele.lists(node) ? gate_.passes_vouched(answer.from, packet)
                               : gate_.passes(answer.from, packet)) &&
        peers_.learn(answer.from)) {
        clientele.expect(node);
        if (clientele.lists(node)) {
            peers_.mark_verified(node);
        }
        host_.explore(node);
    }
}

bool Service::take(const StreamId& from, const Record& record) {
    if (const auto* direct = std::get_if<Direct>(&record)) {
        return client_.receive(from, *direct);
    }
    if (!server_.receive(from, record)) {
        return false;
    }
    client_.receive(from, record);
    return true;
}

bool Service::take_record(const StreamId& from, ByteView bytes) {
    // The next record may rely on all that follows from this one.
    while (settle()) {
    }
    const auto record = read_record(bytes);
    if (!record || !belongs_in(from.group, *record)) {
        courier_.note_unread(from);
        ++context_.drops.records;
        return true;
    }
    // A direct message that waits is offered again and again, long after its sender was heard.
    if (!std::holds_alternative<Direct>(*record) && watch_.is_silent(from.peer)) {
        receive({.from = from.peer, .is_sign_of_life = true});
    }
    return take(from, *record);
}

void Service::receive(const Channels::Arrival& arrival) {
    if (arrival.is_sign_of_life && watch_.hear(arrival.from)) {
        server_.find(arrival.from);
        if (const Profile* gateway = find_gateway(arrival.from)) {
            context_.emit(GatewayEvent{*gateway, false});
        }
    }
    for (const GroupId& group : arrival.polls) {
        server_.hear_poll({arrival.from, group});
    }
}

std::optional<GroupId> Service::approve(std::string_view group, std::string_view member) {
    const auto is_meant = [group](const GroupId& id) {
        return id == group_id(group) || abbreviates(group, id.text());
    };
    std::optional<GroupId> found;
    std::map<NodeId, Profile> asking;
    for (const auto& [label, node] : server_.admissions().applicants()) {
        if (is_meant(label.id)) {
            found = label.id;
            asking.emplace(node.id(), node);
        }
    }
    for (const auto& [id, stay] : client_.stays()) {
        if (is_meant(id) && stay.state == GroupState::member) {
            found = id;
            for (const Profile& node : client_.applicants(id)) {
                asking.emplace(node.id(), node);
            }
        }
    }
    if (found) {
        const auto nodes = std::views::values(asking);
        const NodeId node =
            pick(std::vector(nodes.begin(), nodes.end()), member, "node that asks to join").id();
        client_.forget_applicant(*found, node);
        if (!server_.admissions().approve({node, *found})) {
            client_.approve(*found, node);
        }
    }
    return found;
}

void Service::forget_older_than(Time time) {
    server_.forget_older_than(time);
    client_.forget_older_than(time);
}

void Service::hear_of_restore(std::optional<NodeId> peer) {
    if (!peer || peer == uplink_.gateway()) {
        uplink_.note_restore();
        client_.hold_messages(!peer);
    }
}

void Service::switched_on() {
    if (const auto gateway = uplink_.gateway()) {
        watch_.doubt(*gateway);
    }
}

/// Where a gateway has crashed, its path is the first thing to fail.
void Service::path_changed(const NodeId& peer, bool works) {
    if (works) {
        receive({.from = peer, .is_sign_of_life = true});
    } else if (find_gateway(peer) != nullptr) {
        watch_.doubt(peer);
    }
}

bool Service::settle() {
    if (!std::exchange(has_begun_, true)) {
        server_.apply_settings();
    }
    if (server_.settle()) {
        return true;
    }
    if (const auto own = courier_.take_own()) {
        take(own->first, own->second);
        return true;
    }
    return client_.settle();
}

void Service::expire() {
    for (const auto& [peer, kind] : watch_.expire()) {
        if (kind == Watch::Alarm::Kind::fallen_silent) {
            if (const Profile* gateway = find_gateway(peer)) {
                context_.emit(GatewayEvent{*gateway, true});
            }
            server_.lose(peer);
        }
        if (peer == uplink_.gateway()) {
            client_.hear(kind);
        }
    }
    client_.expire();
    server_.expire();
}

Deadline Service::deadline() const {
    if (!has_begun_ && !context_.settings.gateway.gateways.empty()) {
        return context_.now;
    }
    return earliest({watch_.deadline(), client_.deadline(), server_.deadline()});
}

bool Service::has_dealings_with(const NodeId& node) const {
    return node != context_.id() &&
           (node == uplink_.gateway() || server_.is_peer(node) ||
            (server_.clientele().has_dealings_with(node) && server_.clientele().admits(node)));
}

std::vector<NodeId> Service::first_hops(const GroupId& group) const {
    if (const auto gateway = uplink_.gateway(); gateway && gateway != context_.id()) {
        return {*gateway};
    }
    std::vector<NodeId> nodes = server_.clients_in(group);
    std::ranges::copy(server_.hosts_of(group), std::back_inserter(nodes));
    return nodes;
}

Report Service::report() const {
    Report report;
    for (const Profile& gateway : context_.settings.gateway.gateways) {
        if (const NodeId node = gateway.id(); node != context_.id()) {
            report.gateways.push_back(
                {gateway, node == uplink_.gateway(),
                 watch_.watches(node) ? std::optional(watch_.is_silent(node)) : std::nullopt});
        }
    }
    server_.fill_in(report);
    return report;
}

} // namespace gcs::protocol::gateway
