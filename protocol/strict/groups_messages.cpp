// The application's messages to a strict group, until they have their place in the order.

#include "protocol/strict/groups.hpp"

namespace gcs::protocol::strict {
namespace {

struct OwnMessage {
    GroupId group;
    MessageId id;
    Saying saying;
};

/// Those that `sayings_in` gives, in each group where a member is located here.
std::vector<OwnMessage>
own_messages(const Petitioner& petitioner, const Herald& herald,
             const std::function<std::vector<Saying>(const GroupId&)>& sayings_in) {
    std::vector<OwnMessage> messages;
    for (const auto& [group, standing] : petitioner.standings()) {
        if (const Herald::Place* place = herald.place(group)) {
            for (const Saying& saying : sayings_in(group)) {
                messages.push_back({group, saying.id(group, place->member), saying});
            }
        }
    }
    return messages;
}

} // namespace

MessageId Groups::send(const Group& group, const Content& content, Urgency urgency) {
    if (petitioner_.standings().at(group.id).is_leaving) {
        refuse(Refusal::Kind::wrong_state, "this node is leaving '{}'", group.name);
    }
    const Saying saying = submitter_.draft(group.id, content, urgency);
    submitter_.add(group.id, saying);
    unsettled_.insert(group.id);
    return saying.id(group.id, herald_.place(group.id)->member);
}

Cost Groups::cost(const Group& group, const Content& content, Urgency urgency,
                  const Capacities& capacities) const {
    const Attendance room = attendance(group);
    const Lineup& lineup = room.lineup;
    const Saying saying = submitter_.draft(group.id, content, urgency);
    const auto price = [&capacities](const Record& record) {
        return cost_alone(write_record(record).size(), capacities);
    };
    std::size_t free = 0;
    std::size_t paid = 0;
    for (const Seat& seat : lineup.seats) {
        if (!seat.is_out && group.has(seat.node, Status::up)) {
            ++(courier_.is_free(seat.node) ? free : paid);
        }
    }
    const std::size_t voters =
        std::min(paid, lineup.majority() - std::min(free, lineup.majority()));
    const Term term{lineup.view};
    const std::size_t of_the_leader =
        paid * price(Proposal{term, {lineup.position + 1, {{.saying = saying}}}}) +
        (is_decided_by_two(lineup, term, {}) ? 0 : voters);
    const NodeId leader = room.leader().value_or(room.coordinator());
    const std::size_t handing_in =
        group.view.find(leader) != nullptr && courier_.is_free(leader)
            ? 0
            : price(Submission{room.badge, room.own()->said + 1, saying});
    return {leader == room.self ? of_the_leader : handing_in, handing_in + of_the_leader + voters};
}

void Groups::set_wait(const GroupId& id) {
    courier_.end(id, Courier::Wait::more_messages);
    look_at(id);
}

std::set<MessageId> Groups::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled;
    for (const auto& [group, id, saying] :
         own_messages(petitioner_, herald_, std::bind_front(&Submitter::untouched, &submitter_))) {
        if (messages.contains(id)) {
            submitter_.withdraw(group, saying);
            announce(membership_.groups().at(group), {saying}, Delivery::failed);
            cancelled.insert(id);
            unsettled_.insert(group);
        }
    }
    return cancelled;
}

std::vector<Waiting> Groups::waiting() const {
    std::vector<Waiting> messages;
    for (const auto& [group, id, saying] :
         own_messages(petitioner_, herald_, std::bind_front(&Submitter::pending, &submitter_))) {
        messages.push_back({group, id, saying.is_urgent.has_value(),
                            std::max<std::size_t>(history_.lineup(group).view_size(), 1) - 1});
    }
    return messages;
}

std::set<MessageId> Groups::unsent() const {
    std::set<MessageId> messages;
    for (const OwnMessage& message :
         own_messages(petitioner_, herald_, std::bind_front(&Submitter::untouched, &submitter_))) {
        messages.insert(message.id);
    }
    return messages;
}

} // namespace gcs::protocol::strict
