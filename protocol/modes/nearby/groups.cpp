#include "protocol/modes/nearby/groups.hpp"

#include "protocol/modes/nearby/neighbourhood.hpp"

namespace gcs::protocol::nearby {

Groups::Groups(GroupParts& node)
    : open::Groups(node, Mode::nearby), numbers_(context_.ledger, "nearby numbers"),
      radio_(std::make_unique<Radio>(context_, node.peers)),
      tracker_(std::make_unique<DeliveryTracker>(context_, membership_)) {
    for (const GroupId& id : numbers_.keys()) {
        if (!membership_.groups().contains(id)) {
            numbers_.erase(id);
        }
    }
    for (const GroupId& id : membership_.all_joined()) {
        roster_changed(id);
    }
}

Groups::~Groups() = default;

void Groups::set_position(const std::optional<OwnPosition>& position) {
    if (position && !position->fix.is_sound()) {
        refuse(Refusal::Kind::invalid, "that is no position on earth");
    }
    position_ = position;
    for (const auto& [id, joined] : joined_) {
        joined.neighbourhood->position_changed();
    }
}

void Groups::roster_changed(const GroupId& id) {
    const Group* group = find(id);
    const bool belongs = group != nullptr && group->is_member() && context_.settings.nearby;
    const auto row = joined_.find(id);
    if (row == joined_.end()) {
        if (belongs) {
            joined_[id].neighbourhood = std::make_unique<Neighbourhood>(
                context_, membership_, *radio_, *tracker_, id, position_, numbers_.edit(id));
        }
    } else if (belongs) {
        row->second.neighbourhood->roster_changed();
    } else {
        leave_view(id);
    }
}

void Groups::leave_view(const GroupId& id) {
    const auto row = joined_.extract(id);
    Neighbourhood& neighbourhood = *row.mapped().neighbourhood;
    neighbourhood.say_farewell();
    numbers_.edit(row.key()) = neighbourhood.view().id.number;
}

void Groups::leave_views() {
    while (!joined_.empty()) {
        leave_view(joined_.begin()->first);
    }
}

bool Groups::receive_by_radio(ByteView packet, const Endpoint& source) {
    if (joined_.empty() || !source.is_unicast()) {
        return false;
    }
    if (is_kind(packet, PacketKind::hello)) {
        return receive_hello(packet, source);
    }
    auto heard = radio_->open(packet, source);
    if (!heard || !joined_.contains(heard->group)) {
        return false;
    }
    // Another node may have ground out a key whose id starts like a member's.
    const ShortId member = short_id(own_member(heard->from));
    return membership_.groups().at(heard->group).locates_at(member, heard->from) &&
           joined_.at(heard->group)
               .neighbourhood->receive({member, source}, std::move(heard->call));
}

bool Groups::receive_hello(ByteView packet, const Endpoint& source) {
    for (const auto& [id, joined] : joined_) {
        if (const auto hello = Radio::open_hello(packet, id); hello && hello->port != 0) {
            joined.neighbourhood->hear(
                {hello->member, Endpoint::from_parts(source.address(), hello->port).value()});
            return true;
        }
    }
    return false;
}

Addressees Groups::addressees(const Group& group, const Draft& draft) const {
    check_options(group, {.forwarding = draft.forwarding, .is_direct = draft.is_direct});
    if (!joined_.contains(group.id)) {
        refuse(Refusal::Kind::wrong_state,
               "this node has no [nearby] section, and so no view in '{}'; with 'all', a message "
               "goes to the whole roster",
               group.name);
    }
    check_content(draft.content);
    Addressees addressees = joined_.at(group.id).neighbourhood->addressees();
    if (draft.view && *draft.view != addressees.view.number) {
        refuse(Refusal::Kind::wrong_state, "a message would be sent in view {}, not in view {}",
               addressees.view.number, *draft.view);
    }
    if (tracker_->is_full(group.id)) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for receipts, which is the limit",
               limits::unsettled_messages);
    }
    return addressees;
}

Quote Groups::quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const {
    if (!draft.is_for_view && !draft.view) {
        return open::Groups::quote(id, draft, capacities);
    }
    Addressees to = addressees(roster(id), draft);
    const auto listed = roster(id).members(context_.now, context_.timers());
    const auto others =
        listed.size() - 1 -
        static_cast<std::size_t>(std::ranges::count(listed, Flag::left, &MemberInfo::flag));
    to.outside = others - std::min(others, to.members.size());
    return {.view = std::move(to)};
}

MessageId Groups::send(const GroupId& id, const Draft& draft) {
    if (draft.is_for_view || draft.view) {
        addressees(roster(id), draft);
        return joined_.at(id).neighbourhood->send(draft.content);
    }
    const MessageId message = open::Groups::send(id, draft);
    // A path that was by radio goes on seeming to work when its peer has driven off, and SMS would
    // wait for the whole failover.
    for (const NodeId& node : roster(id).recipients(context_.id())) {
        if (context_.settings.nearby && endpoints_of(node).empty()) {
            node_.paths.doubt(node, IpSettings::patience_in_doubt);
        }
    }
    return message;
}

std::optional<Overview> Groups::overview(const GroupId& id) const {
    return joined_.contains(id) ? std::optional(joined_.at(id).neighbourhood->overview())
                                : std::nullopt;
}

std::set<Endpoint> Groups::endpoints_of(const NodeId& peer) const {
    std::set<Endpoint> endpoints;
    for (const auto& [id, joined] : joined_) {
        if (const auto found = joined.neighbourhood->endpoint_of(short_id(own_member(peer)))) {
            endpoints.insert(*found);
        }
    }
    return endpoints;
}

bool Groups::owes(const StreamId& to, const MessageId& message) const {
    return open::Groups::owes(to, message) ||
           tracker_->owes(message, short_id(own_member(to.peer)));
}

std::vector<Waiting> Groups::waiting() const {
    std::vector<Waiting> messages = open::Groups::waiting();
    append(messages, tracker_->waiting());
    return messages;
}

/// Has the paths expect the peers that have come into a view, since those are within reach of IP.
void Groups::end_step() {
    std::set<NodeId> arrivals;
    for (auto& [id, joined] : joined_) {
        const View& view = joined.neighbourhood->view();
        if (view.id == joined.view) {
            continue;
        }
        numbers_.edit(id) = view.id.number;
        for (const ShortId& member : view.members) {
            const Entry* entry = membership_.groups().at(id).view.find(member);
            if (entry != nullptr && entry->node.id() != context_.id() &&
                !std::ranges::binary_search(joined.members, member)) {
                arrivals.insert(entry->node.id());
            }
        }
        joined.view = view.id;
        joined.members = view.members;
    }
    std::ranges::for_each(arrivals, std::bind_front(&Paths::expect, &node_.paths));
}

std::vector<Datagram> Groups::take_datagrams() {
    return radio_->take_datagrams();
}

void Groups::expire_radio() {
    for (const auto& [id, joined] : joined_) {
        joined.neighbourhood->expire();
    }
}

Deadline Groups::radio_deadline() const {
    return earliest_of(std::views::values(joined_),
                       [](const auto& joined) { return joined.neighbourhood->deadline(); });
}

} // namespace gcs::protocol::nearby
