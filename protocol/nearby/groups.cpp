#include "protocol/nearby/groups.hpp"

#include "protocol/multicast/multicast.hpp"
#include "protocol/nearby/neighbourhood.hpp"

namespace gcs::protocol::nearby {

Groups::Groups(Context& context, Peers& peers, const Membership& membership)
    : context_(context), membership_(membership), numbers_(context.ledger, "nearby numbers"),
      radio_(std::make_unique<Radio>(context, peers)),
      postbag_(std::make_unique<Postbag>(context, membership)) {
    for (const GroupId& id : numbers_.keys_where([](ViewNumber) { return true; })) {
        if (!membership.groups().contains(id)) {
            numbers_.erase(id);
        }
    }
    for (const GroupId& id : membership.all_joined()) {
        look_at(id);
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

void Groups::look_at(const GroupId& id) {
    const Group* group = membership_.joined(id);
    const bool belongs = group != nullptr && group->is_nearby() && context_.settings.nearby;
    const auto row = joined_.find(id);
    if (row == joined_.end()) {
        if (belongs) {
            joined_[id].neighbourhood = std::make_unique<Neighbourhood>(
                context_, membership_, *radio_, *postbag_, id, position_, numbers_.edit(id));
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

bool Groups::receive(ByteView packet, const Endpoint& source) {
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

Addressees Groups::check(const Group& group, const Content& content,
                         std::optional<ViewNumber> view) const {
    if (!joined_.contains(group.id)) {
        refuse(Refusal::Kind::wrong_state,
               "this node has no [nearby] section, and so no view in '{}'; with 'all', a message "
               "goes to the whole roster",
               group.name);
    }
    check_content(content);
    Addressees addressees = joined_.at(group.id).neighbourhood->addressees();
    if (view && *view != addressees.view.number) {
        refuse(Refusal::Kind::wrong_state, "a message would be sent in view {}, not in view {}",
               addressees.view.number, *view);
    }
    if (postbag_->is_full(group.id)) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for receipts, which is the limit",
               limits::unsettled_messages);
    }
    return addressees;
}

MessageId Groups::send(const Group& group, const Content& content) {
    return joined_.at(group.id).neighbourhood->send(content);
}

std::optional<Outlook> Groups::outlook(const GroupId& id) const {
    return joined_.contains(id) ? std::optional(joined_.at(id).neighbourhood->outlook())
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

bool Groups::owes(const MessageId& message, const NodeId& peer) const {
    return postbag_->owes(message, short_id(own_member(peer)));
}

std::vector<Waiting> Groups::waiting() const {
    return postbag_->waiting();
}

std::set<NodeId> Groups::take_arrivals() {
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
    return arrivals;
}

std::vector<Datagram> Groups::take_datagrams() {
    return radio_->take_datagrams();
}

void Groups::expire() {
    for (const auto& [id, joined] : joined_) {
        joined.neighbourhood->expire();
    }
}

Deadline Groups::deadline() const {
    Deadline first;
    for (const auto& [id, joined] : joined_) {
        first = earliest(first, joined.neighbourhood->deadline());
    }
    return first;
}

} // namespace gcs::protocol::nearby
