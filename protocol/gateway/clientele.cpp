#include "protocol/gateway/clientele.hpp"

#include "protocol/gateway/configured.hpp"

namespace gcs::protocol::gateway {

Clientele::Clientele(Context& context, const Peers& peers, Watch& watch)
    : context_(context), peers_(peers), watch_(watch), patrons_(context.ledger, "gateway clients") {
}

bool Clientele::lists(const NodeId& node) const {
    const std::optional<Office>& office = context_.settings.gateway.office;
    return office && (node == context_.id() || office->clients.contains(node));
}

bool Clientele::admits(const Profile& node) const {
    const Settings& settings = context_.settings.gateway;
    if (!settings.office || find_configured(settings, node.id()) != nullptr) {
        return false;
    }
    const auto fits = [&node](const std::string& prefix) {
        return node.address && node.address->text().starts_with(prefix);
    };
    return lists(node.id()) || std::ranges::any_of(settings.office->client_prefixes, fits);
}

bool Clientele::admits(const NodeId& node) const {
    const Peer* peer = peers_.find(node);
    return peer != nullptr ? admits(peer->profile) : node == context_.id() && lists(node);
}

void Clientele::expect(const NodeId& node) {
    patrons_.erase_where([this](const Patron& any) { return !is_current(any); });
    patrons_.edit(node).expected_until = context_.now + context_.timers().memory();
}

bool Clientele::has_dealings_with(const NodeId& node) const {
    return patrons_.contains(node) && is_current(patrons_.at(node));
}

void Clientele::add(const NodeId& node, const GroupId& group) {
    patrons_.edit(node).groups.insert(group);
    if (node != context_.id()) {
        // Its own probe is due first, and does for both.
        watch_.start(node, context_.timers().reaction());
    }
}

void Clientele::remove(const NodeId& node, const GroupId& group) {
    Patron& patron = patrons_.edit(node);
    patron.groups.erase(group);
    if (patron.groups.empty()) {
        patron.expected_until = context_.now + context_.timers().temporary();
        watch_.stop(node);
    }
}

std::set<GroupId> Clientele::groups_of(const NodeId& node) const {
    return patrons_.contains(node) ? patrons_.at(node).groups : std::set<GroupId>();
}

} // namespace gcs::protocol::gateway
