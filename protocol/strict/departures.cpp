#include "protocol/strict/departures.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;
using Stage = MoveEvent::Stage;

Departures::Departures(Context& context, Host& host, Courier& courier, History& history,
                       const Herald& herald, const Submitter& submitter)
    : context_(context), host_(host), courier_(courier), history_(history), herald_(herald),
      submitter_(submitter), departures_(context.ledger, "strict departures") {}

void Departures::begin(const GroupId& group, PhoneNumber to, std::optional<Bytes> state) {
    Departure& departure = departures_.edit(group) = {to, std::move(state)};
    if (departure.state) {
        departure.start = herald_.place(group)->shown;
    }
    courier_.end(group, Wait::target);
}

void Departures::fail(const Group& group, std::string reason) {
    const Departure& departure = departures_.at(group.id);
    host_.withdraw_invitation(group.id, departure.to);
    if (departure.target) {
        courier_.send(group, *departure.target, CallOff());
    }
    context_.emit(MoveEvent{group.label(), Stage::failed, departure.to, std::move(reason)});
    courier_.end(group.id, Wait::target);
    forget(group.id);
}

void Departures::receive(const Attendance& room, const NodeId& from, const Readiness& readiness) {
    const Departure* departure = find(room.group.id);
    if (departure != nullptr && departure->target == from) {
        if (readiness.badge) {
            departures_.edit(room.group.id).readiness = readiness;
        } else {
            send_handover(room.group);
        }
    } else if (!room.is_restored() && (departure == nullptr || departure->target ||
                                       room.group.entry_of(from).node.address != departure->to)) {
        // A node that has been restored cannot know what it has signed.
        courier_.send(room.group, from, CallOff());
    }
}

void Departures::called_off(const Group& group, const NodeId& from) {
    if (const Departure* departure = find(group.id);
        departure != nullptr && departure->target == from && !departure->deed) {
        fail(group, "the target is not waiting for it");
    }
}

void Departures::settle(const Attendance& room) {
    const Departure* departure = find(room.group.id);
    if (departure == nullptr || room.own() == nullptr) {
        return;
    }
    if (auto reason = hindrance(room, *departure)) {
        fail(room.group, std::move(*reason));
    } else if (!room.votes() || departure->deed ||
               herald_.place(room.group.id)->needs_new_start(*room.own())) {
        return;
    } else if (!departure->target) {
        hand_over(room);
    } else if (departure->readiness) {
        sign(room);
    }
}

std::optional<std::string> Departures::hindrance(const Attendance& room,
                                                 const Departure& departure) {
    const Group& group = room.group;
    const bool has_lost_target = departure.target && !group.has(*departure.target, Status::up);
    if (departure.target && room.own()->since != departure.since) {
        return has_lost_target ? "the target has failed"
                               : "the group has taken this node or the target to have failed";
    }
    if (departure.deed) {
        return std::nullopt;
    }
    if (room.is_restored()) {
        return "this node has been restored from a backup";
    }
    if (departure.target) {
        if (room.lineup.find(*departure.target) != nullptr) {
            return "the target has a member of its own";
        }
        if (has_lost_target) {
            return "the target has failed";
        }
        const auto other = room.out_of_reach_of(*departure.target);
        return other ? std::optional("the target has no link in common with " +
                                     group.entry_of(*other).node.name)
                     : std::nullopt;
    }
    if (departure.start && departure.start->position < room.lineup.position &&
        history_.find(group.id, departure.start->position + 1) == nullptr) {
        return "too many messages have passed since its state was taken";
    }
    if (courier_.has_passed(group.id, Wait::target, offer_lifetime)) {
        return "the target has not accepted";
    }
    return std::nullopt;
}

void Departures::hand_over(const Attendance& room) {
    const Group& group = room.group;
    for (const NodeId& node : group.others_with(Status::up, room.self)) {
        if (std::ranges::count(group.entry_of(node).node.numbers(), find(group.id)->to) > 0) {
            Departure& departure = departures_.edit(group.id);
            departure.target = node;
            departure.since = room.own()->since;
            departure.start = departure.start.value_or(room.lineup);
            courier_.end(group.id, Wait::target);
            send_handover(group);
            return;
        }
    }
}

void Departures::send_handover(const Group& group) {
    const Departure& departure = departures_.at(group.id);
    const Lineup& start = departure.start.value();
    courier_.send(group, departure.target.value(),
                  Handover{departure.since, start, departure.state});
    history_.answer(group, departure.target.value(), {start.position});
}

void Departures::sign(const Attendance& room) {
    const Group& group = room.group;
    Departure& departure = departures_.edit(group.id);
    Motion motion{.kind = Motion::Kind::move,
                  .node = room.self,
                  .since = departure.since,
                  .badge = departure.readiness.value().badge,
                  .deed =
                      Deed{departure.target.value(), herald_.member_of(group, *room.own()).name(),
                           herald_.place(group.id)->shown.position}};
    motion.deed->signature = context_.identity.sign(motion.signed_form(group.id));
    departure.deed = motion;
    context_.emit(MoveEvent{group.label(), Stage::leaving, departure.to});
}

bool Departures::complete(const Group& group) {
    if (!is_stopped(group.id)) {
        return false;
    }
    context_.emit(MoveEvent{group.label(), Stage::done, find(group.id)->to});
    const NodeId target = find(group.id)->target.value();
    // The leader tells it too, but may have yet to find a path to it.
    if (courier_.is_free(target)) {
        history_.answer(group, target, {find(group.id)->readiness.value().position});
    }
    bequeath_again(group, target);
    return true;
}

void Departures::bequeath_again(const Group& group, const NodeId& to) {
    if (!is_stopped(group.id) || find(group.id)->target != to) {
        return;
    }
    const std::vector<Saying> sayings = submitter_.pending(group.id);
    Bequest bequest{static_cast<std::uint32_t>(sayings.size())};
    if (sayings.empty()) {
        courier_.send(group, to, bequest);
    }
    for (const Saying& saying : sayings) {
        bequest.saying = saying;
        courier_.send(group, to, bequest);
        ++bequest.index;
    }
}

} // namespace gcs::protocol::strict
