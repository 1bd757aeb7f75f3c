#include "protocol/modes/strict/departures.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;
using Stage = MoveEvent::Stage;

void Departures::begin(const GroupId& group, PhoneNumber to, std::optional<Bytes> state) {
    Departure& departure = departures_.edit(group) = {to, std::move(state)};
    if (departure.state) {
        departure.start = deliverer_.place(group)->shown;
    }
    sender_.end(group, Wait::target);
}

void Departures::fail(const Group& group, std::string reason) {
    if (find(group.id) == nullptr) {
        return;
    }
    const Departure& departure = departures_.at(group.id);
    sponsor_.withdraw_invitation(group.id, departure.to);
    if (departure.target) {
        sender_.send(group, *departure.target, CallOff());
    }
    context_.emit(MoveEvent{group.label(), Stage::failed, departure.to, std::move(reason)});
    sender_.end(group.id, Wait::target);
    forget(group.id);
}

void Departures::receive(const Availability& voters, const NodeId& from,
                         const Readiness& readiness) {
    const Departure* departure = find(voters.group.id);
    if (departure != nullptr && departure->target == from) {
        if (readiness.token) {
            departures_.edit(voters.group.id).readiness = readiness;
        } else {
            send_handover(voters.group);
        }
    } else if (!voters.is_restored() &&
               (departure == nullptr || departure->target ||
                voters.group.entry_of(from).node.address != departure->to)) {
        // A restored node calls nothing off, since it cannot know which moves it has signed.
        sender_.send(voters.group, from, CallOff());
    }
}

void Departures::called_off(const Group& group, const NodeId& from) {
    if (const Departure* departure = find(group.id);
        departure != nullptr && departure->target == from && !departure->move_terms) {
        fail(group, "the target is not waiting for it");
    }
}

void Departures::settle(const Availability& voters) {
    const Departure* departure = find(voters.group.id);
    if (departure == nullptr || voters.own() == nullptr) {
        return;
    }
    if (auto reason = hindrance(voters, *departure)) {
        fail(voters.group, std::move(*reason));
    } else if (!voters.votes() || departure->move_terms ||
               deliverer_.place(voters.group.id)->needs_new_start(*voters.own())) {
        return;
    } else if (!departure->target) {
        hand_over(voters);
    } else if (departure->readiness) {
        sign(voters);
    }
}

std::optional<std::string> Departures::hindrance(const Availability& voters,
                                                 const Departure& departure) {
    const Group& group = voters.group;
    const bool has_lost_target = departure.target && !group.has(*departure.target, Status::up);
    if (departure.target && voters.own()->since != departure.since) {
        return has_lost_target ? "the target has failed"
                               : "the group has taken this node or the target to have failed";
    }
    if (departure.move_terms) {
        return std::nullopt;
    }
    if (voters.is_restored()) {
        return "this node has been restored from a backup";
    }
    if (departure.target) {
        if (voters.agreed.find(*departure.target) != nullptr) {
            return "the target has a member of its own";
        }
        if (has_lost_target) {
            return "the target has failed";
        }
        const auto other = voters.out_of_reach_of(*departure.target);
        return other ? std::optional("the target has no link in common with " +
                                     group.entry_of(*other).node.name)
                     : std::nullopt;
    }
    if (departure.start && departure.start->position < voters.agreed.position &&
        history_.find(group.id, departure.start->position + 1) == nullptr) {
        return "too many messages have passed since its state was taken";
    }
    if (sender_.has_passed(group.id, Wait::target, offer_lifetime)) {
        return "the target has not accepted";
    }
    return std::nullopt;
}

void Departures::hand_over(const Availability& voters) {
    const Group& group = voters.group;
    for (const NodeId& node : group.others_with(Status::up, voters.self)) {
        if (contains(group.entry_of(node).node.numbers(), find(group.id)->to)) {
            Departure& departure = departures_.edit(group.id);
            departure.target = node;
            departure.since = voters.own()->since;
            departure.start = departure.start.value_or(voters.agreed);
            sender_.end(group.id, Wait::target);
            send_handover(group);
            return;
        }
    }
}

void Departures::send_handover(const Group& group) {
    const Departure& departure = departures_.at(group.id);
    const AgreedState& start = departure.start.value();
    sender_.send(group, departure.target.value(),
                 Handover{departure.since, start, departure.state});
    history_.answer(group, departure.target.value(), {start.position});
}

void Departures::sign(const Availability& voters) {
    const Group& group = voters.group;
    Departure& departure = departures_.edit(group.id);
    MemberChange change{.kind = MemberChange::Kind::move,
                        .node = voters.self,
                        .since = departure.since,
                        .token = departure.readiness.value().token,
                        .move_terms = MoveTerms{departure.target.value(),
                                                deliverer_.member_of(group, *voters.own()).name(),
                                                deliverer_.place(group.id)->shown.position}};
    change.move_terms->signature = context_.identity.sign(change.signed_form(group.id));
    departure.move_terms = change;
    context_.emit(MoveEvent{group.label(), Stage::leaving, departure.to});
}

bool Departures::complete(const Group& group) {
    if (!is_stopped(group.id)) {
        return false;
    }
    context_.emit(MoveEvent{group.label(), Stage::done, find(group.id)->to});
    const NodeId target = find(group.id)->target.value();
    // The leader sends the target these steps too, but may have no path to the target yet.
    if (sender_.is_free(target)) {
        history_.answer(group, target, {find(group.id)->readiness.value().position});
    }
    hand_over_messages_again(group, target);
    return true;
}

void Departures::hand_over_messages_again(const Group& group, const NodeId& to) {
    if (!is_stopped(group.id) || find(group.id)->target != to) {
        return;
    }
    const std::vector<PackedMessage> messages = submitter_.pending(group.id);
    HandedOverMessage handed_over{static_cast<std::uint32_t>(messages.size())};
    if (messages.empty()) {
        sender_.send(group, to, handed_over);
    }
    for (const PackedMessage& message : messages) {
        handed_over.message = message;
        sender_.send(group, to, handed_over);
        ++handed_over.index;
    }
}

} // namespace gcs::protocol::strict
