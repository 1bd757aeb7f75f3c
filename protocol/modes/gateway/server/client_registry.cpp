#include "protocol/modes/gateway/server/client_registry.hpp"

namespace gcs::protocol::gateway {

bool ClientRegistry::lists(const NodeId& node) const {
    const std::optional<ServerSettings>& serving = context_.settings.gateway.serving;
    return serving && (node == context_.id() || serving->clients.contains(node));
}

bool ClientRegistry::admits(const Profile& node) const {
    const Settings& settings = context_.settings.gateway;
    if (!settings.serving || settings.find(node.id()) != nullptr) {
        return false;
    }
    const auto fits = [&node](const std::string& prefix) {
        return node.address && node.address->text().starts_with(prefix);
    };
    return lists(node.id()) || std::ranges::any_of(settings.serving->client_prefixes, fits);
}

bool ClientRegistry::admits(const NodeId& node) const {
    const Peer* peer = peers_.find(node);
    return peer != nullptr ? admits(peer->profile) : node == context_.id() && lists(node);
}

void ClientRegistry::expect(const NodeId& node) {
    registrations_.erase_where([this](const Registration& any) { return !is_current(any); });
    registrations_.edit(node).expected_until = context_.now + context_.timers().memory();
}

bool ClientRegistry::has_dealings_with(const NodeId& node) const {
    return registrations_.contains(node) && is_current(registrations_.at(node));
}

void ClientRegistry::add(const NodeId& node, const GroupId& group) {
    registrations_.edit(node).groups.insert(group);
    if (node != context_.id()) {
        // With this grace the client's own probe is due first, and serves both ends.
        watch_.start(node, context_.timers().reaction());
    }
}

void ClientRegistry::remove(const NodeId& node, const GroupId& group) {
    Registration& registration = registrations_.edit(node);
    registration.groups.erase(group);
    if (registration.groups.empty()) {
        registration.expected_until = context_.now + context_.timers().temporary();
        watch_.stop(node);
    }
}

std::set<GroupId> ClientRegistry::groups_of(const NodeId& node) const {
    return registrations_.get(node).groups;
}

} // namespace gcs::protocol::gateway
