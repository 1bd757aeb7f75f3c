#include "protocol/modes/gateway/groups.hpp"

#include "protocol/base/names.hpp"
#include "protocol/base/picking.hpp"

namespace gcs::protocol::gateway {

void Groups::require_gateway(const KnownGroup& group) {
    if (group.join_kind != JoinKind::gateway_client) {
        refuse(Refusal::Kind::wrong_state, "'{}' is not a gateway group", group.name);
    }
}

const Group& Groups::roster(const GroupId& id) const {
    refuse(Refusal::Kind::wrong_state,
           "that cannot be done in '{}', a gateway group: its members join by its name, and "
           "a member or a gateway approves",
           label(id).name);
}

GroupId Groups::create(const NewGroup& group) {
    if (!group.invitees.empty() || group.heartbeat || group.wait != Duration()) {
        refuse(Refusal::Kind::invalid, "a gateway group takes no invitations, heartbeat or "
                                       "wait: clients of the gateways join it by its name");
    }
    return service_.client.join(group.name, std::nullopt);
}

std::optional<GroupId> Groups::approve(std::string_view group, std::string_view member) {
    const auto is_meant = [group](const GroupId& id) {
        return id == group_id(group) || abbreviates(group, id.text());
    };
    std::optional<GroupId> found;
    std::map<NodeId, Profile> asking;
    for (const auto& [label, node] : service_.server.admissions().applicants()) {
        if (is_meant(label.id)) {
            found = label.id;
            asking.emplace(node.id(), node);
        }
    }
    for (const auto& [id, membership] : state_.memberships) {
        if (is_meant(id) && membership.state == GroupState::member) {
            found = id;
            for (const Profile& node : service_.view.applicants(id)) {
                asking.emplace(node.id(), node);
            }
        }
    }
    if (found) {
        const auto nodes = std::views::values(asking);
        const NodeId node =
            pick(std::vector(nodes.begin(), nodes.end()), member, "node that asks to join").id();
        service_.view.forget_applicant(*found, node);
        if (!service_.server.admissions().approve({node, *found})) {
            service_.client.approve(*found, node);
        }
    }
    return found;
}

void Groups::check_options(const Draft& draft, const std::string& group) {
    if (draft.is_direct && draft.forwarding != Forwarding::uniform) {
        refuse(Refusal::Kind::invalid, "non_uniform: is for a message that goes through a gateway");
    }
    if (draft.view && !draft.is_direct) {
        refuse(Refusal::Kind::wrong_state, "'{}' is not a nearby group", group);
    }
}

std::vector<NodeId> Groups::first_hops(const GroupId& id) const {
    if (const auto gateway = state_.uplink.gateway(); gateway && gateway != node_.context.id()) {
        return {*gateway};
    }
    std::vector<NodeId> nodes = service_.server.clients_in(id);
    append(nodes, service_.server.hosts_of(id));
    return nodes;
}

Quote Groups::quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const {
    check_options(draft, label(id).name);
    const std::size_t each = cost_alone(service_.own.size_of(id, draft.content), capacities);
    if (!draft.is_direct) {
        return {.sms = each * node_.count_by_sms(first_hops(id)),
                .copies = node_.hosting.copies({.group = label(id),
                                                .from = own_member_of(own_profile()),
                                                .content = draft.content})};
    }
    const auto is_left_out = [this](const MemberInfo& any) {
        return any.phone || (any.node.key != own_profile().key && !any.number());
    };
    return {.sms = each * node_.count_by_sms(service_.direct.recipients(id)),
            .left_out = std::ranges::count_if(service_.view.members(id), is_left_out)};
}

MessageId Groups::send(const GroupId& id, const Draft& draft) {
    check_options(draft, label(id).name);
    return draft.is_direct ? service_.direct.send(id, draft.content, draft.urgency)
                           : service_.own.send(id, draft.content, draft.urgency, draft.forwarding);
}

std::vector<Member> Groups::live_members(const GroupId& id) const {
    if (const ClientMembership* membership = state_.memberships.find(id);
        membership != nullptr && membership->state == GroupState::member) {
        return service_.view.live_members(id);
    }
    return collect<Member>(node_.hosting.groups_with(id).members(id), std::identity());
}

/// A private message goes from node to node, as a direct one does, so that no gateway reads it.
void Groups::check_way(const GroupId& id, const Member& author, const Member& to) const {
    if (author.phone || to.phone) {
        refuse(Refusal::Kind::wrong_state,
               "in the gateway group '{}' a phone can write and be written to in private only at "
               "the gateway that serves it",
               label(id).name);
    }
    if (node_.has_path_elsewhere) {
        refuse(Refusal::Kind::wrong_state, "a cluster writes in private only to its phones");
    }
    node_.context.own.require_number();
    if (!contains(service_.direct.recipients(id), to.node.id())) {
        refuse(Refusal::Kind::wrong_state, "'{}' has no number, and so gets no private message",
               to.name());
    }
}

bool Groups::reads(const StreamId& from, ByteView record) const {
    const bool is_private = !record.empty() && record.front() == PrivateMessage::type;
    return is_private ? state_.memberships.contains(group_of(from.group)) &&
                            !node_.membership.groups().contains(from.group)
                      : is_gateway_record(record) || cluster::is_cluster_record(record);
}

bool Groups::take_record(const StreamId& from, ByteView record) {
    if (record.front() != PrivateMessage::type) {
        return service_.take_record(from, record);
    }
    const bool is_known = service_.view.knows(from);
    if (!is_known && state_.memberships.at(group_of(from.group)).state != GroupState::left) {
        return false; // The news of its author's join is still to come.
    }
    const auto message = decode_record(record);
    if (!is_known || !message ||
        !node_.private_messages.receive({from.peer, group_of(from.group)},
                                        std::get<PrivateMessage>(*message))) {
        service_.sender.note_unread(from);
    }
    return true;
}

std::vector<Member> Groups::members_for_phone(const GroupId& id) const {
    if (!node_.context.settings.gateway.serving) {
        refuse(Refusal::Kind::wrong_state,
               "the phones of a gateway group are served by gateways: add it at one");
    }
    return service_.view.live_members(id);
}

void Groups::remove(const GroupId& id, std::string_view member) {
    std::vector<Member> candidates = service_.view.live_members(id);
    append(candidates, node_.hosting.invitees(id, {own_profile().key}));
    const auto phone = pick(candidates, member, "member").phone;
    if (!phone || !node_.consents.seats_of(phone->number).contains(id)) {
        refuse(Refusal::Kind::wrong_state, "a phone is removed at the gateway that serves it, and "
                                           "a node in the gateways' configuration");
    }
    node_.hosting.let_go(id, phone->number);
    if (node_.consents.has_agreed(phone->number)) {
        node_.consents.send(
            {*phone, node_.consents.phrases_for(phone->number).about("removed", label(id).name)});
    }
}

std::vector<KnownGroup> Groups::standings() const {
    std::vector<KnownGroup> groups;
    for (const auto& [id, membership] : state_.memberships) {
        groups.push_back({id, membership.name, membership.state, {}, JoinKind::gateway_client});
    }
    return groups;
}

void Groups::describe(GroupInfo& group) const {
    if (group.state < GroupState::left) {
        group.members = service_.view.members(group.id.value());
        group.attachment = service_.client.attachment(*group.id);
        group.requests = service_.view.applicants(*group.id);
    }
}

GroupLabel Groups::label(const GroupId& id) const {
    const ClientMembership* membership = state_.memberships.find(group_of(id));
    return membership != nullptr ? GroupLabel{group_of(id), membership->name}
                                 : node_.hosting.groups_with(id).label(id);
}

std::optional<Labels> Groups::labels(const GroupId& id) const {
    return state_.memberships.contains(group_of(id))
               ? std::optional(Labels(service_.view.live_members(group_of(id))))
               : std::nullopt;
}

void Groups::note_restore(const std::optional<NodeId>& witness) {
    if (!witness || witness == state_.uplink.gateway()) {
        state_.uplink.note_restore();
        service_.numbers.hold_messages(!witness);
    }
}

void Groups::forget_older_than(Time time) {
    service_.server.forget_older_than(time);
    service_.own.forget_older_than(time);
}

} // namespace gcs::protocol::gateway
