// The requests that only gateway groups and clusters take.

#include "protocol/cluster/client.hpp"
#include "protocol/node.hpp"
#include "protocol/picking.hpp"

namespace gcs::protocol {

GroupId Node::find_gateway_group(std::string_view group) const {
    const auto id = finder_.find_at_gateway(group);
    if (!id) {
        refuse(Refusal::Kind::wrong_state, "'{}' is not a gateway group", finder_.find(group).name);
    }
    return *id;
}

void Node::change_gateway(std::string_view gateway) {
    gateway_->client().move(gateway);
    follow_up();
}

void Node::follow_moves(std::string_view group, bool follows) {
    gateway_->client().retrieve(find_gateway_group(group), follows);
    follow_up();
}

void Node::retrieve(std::string_view group) {
    follow_moves(group, gateway_->client().attachment(find_gateway_group(group)).follows_moves);
}

MessageId Node::send_direct(std::string_view group, const Content& content, Urgency urgency) {
    return gateway_->client().send_direct(find_gateway_group(group), content, urgency);
}

std::size_t Node::cost_direct(std::string_view group, const Content& content,
                              const Capacities& capacities) const {
    const GroupId id = find_gateway_group(group);
    const gateway::Client& client = gateway_->client();
    return cost_alone(client.size_of(id, content), capacities) *
           count_by_sms(client.direct_recipients(id));
}

MessageId Node::request(const Content& content, Forwarding forwarding) {
    return cluster_client_->request(content, forwarding);
}

std::optional<cluster::Attachment> Node::cluster_attachment() const {
    return cluster_client_->attachment();
}

bool Node::take_cluster_record(const NodeId& from, ByteView bytes) {
    const auto record = cluster::read_record(bytes);
    if (!record) {
        ++context_.drops.records;
        return true;
    }
    if (const auto* asked = std::get_if<cluster::Request>(&*record)) {
        return cluster_host_ == nullptr || !gateway_->server().clientele().admits(from) ||
               cluster_host_->take(from, *asked);
    }
    cluster_client_->receive(from, *record);
    return true;
}

gateway::Report Node::gateways() const {
    return gateway_->report();
}

bool Node::knows_gateway(std::string_view typed) const {
    return gateway_->uplink().find(typed).has_value();
}

GroupInfo Node::remove_at_gateway(const GroupId& group, std::string_view member) {
    std::vector<Member> candidates = gateway_->client().live_members(group);
    std::ranges::copy(hosting_.invitees(group, {key()}), std::back_inserter(candidates));
    const Member chosen = pick(candidates, member, "member");
    if (!chosen.phone || !guestbook_.seats_of(chosen.phone->number).contains(group)) {
        refuse(Refusal::Kind::wrong_state, "a phone is removed at the gateway that serves it, and "
                                           "a node in the gateways' configuration");
    }
    hosting_.let_go(group, chosen.phone->number);
    if (guestbook_.has_agreed(chosen.phone->number)) {
        guestbook_.send({*chosen.phone, phrases::removed(label(group).name)});
    }
    follow_up();
    return show(group.text());
}

} // namespace gcs::protocol
