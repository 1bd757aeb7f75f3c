// A stay from its beginning to its end. The files beside this one have what happens to it.

#include "protocol/strict/groups.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;

Groups::Groups(Context& context, const Peers& peers, Outbound& outbound, Membership& membership,
               Host& host)
    : context_(context), outbound_(outbound), membership_(membership), host_(host),
      courier_(context, outbound, host),
      history_(context, courier_, std::bind_front(&Groups::follow_history, this)),
      voter_(context, peers, courier_, history_), docket_(context),
      leader_(context, courier_, history_, voter_, docket_), herald_(context, peers, history_),
      submitter_(context, courier_, history_, docket_),
      petitioner_(context, courier_, history_, docket_),
      departures_(context, host, courier_, history_, herald_, submitter_),
      arrivals_(context, courier_, history_, submitter_),
      restored_(context.ledger, "strict restores") {}

void Groups::begin(const GroupId& id) {
    forget(id);
    petitioner_.draw_badge(id);
    petitioner_.edit(id).checked_in =
        membership_.groups().at(id).entry_of(context_.id()).incarnation;
    unsettled_.insert(id);
}

void Groups::found(const GroupId& id) {
    begin(id);
    const Motion founder{Motion::Kind::enter, context_.id(), 0,
                         petitioner_.standings().at(id).badge};
    history_.decide(membership_.groups().at(id), {.motions = std::vector{founder}});
}

void Groups::join(const GroupId& id, const NodeId& sponsor, bool is_target) {
    begin(id);
    if (is_target) {
        arrivals_.begin(id, sponsor);
    } else if (const Group* group = membership_.joined(id)) {
        history_.fall_behind(*group, sponsor, 1);
    }
}

void Groups::forget(const GroupId& id) {
    courier_.end_all(id);
    history_.forget(id);
    voter_.forget(id);
    docket_.forget(id);
    leader_.forget(id);
    herald_.forget(id);
    submitter_.forget(id);
    petitioner_.forget(id);
    departures_.forget(id);
    arrivals_.forget(id);
}

void Groups::look_at(const GroupId& id) {
    if (petitioner_.standings().contains(id)) {
        unsettled_.insert(id);
    }
}

bool Groups::follow_means_to_send() {
    const std::pair means(host_.is_connected(), host_.pays_for_messages());
    if (std::exchange(means_to_send_, means) != means) {
        look_at_waiting_messages();
    }
    return !unsettled_.empty();
}

void Groups::look_at_waiting_messages() {
    for (const auto& [id, standing] : petitioner_.standings()) {
        if (submitter_.has_pending(id)) {
            unsettled_.insert(id);
        }
    }
}

Attendance Groups::attendance(const Group& group) const {
    Attendance room{group, history_.lineup(group.id), context_.id(),
                    petitioner_.standings().at(group.id).badge};
    for (const Seat& seat : room.lineup.seats) {
        if (!seat.is_out && group.is_present(seat.node) &&
            (seat.node == room.self ? room.votes() : !docket_.has_renounced(group.id, seat))) {
            room.present.push_back(seat.node);
        }
    }
    return room;
}

bool Groups::settle() {
    const bool has_work = !unsettled_.empty();
    while (!unsettled_.empty()) {
        const GroupId id = unsettled_.extract(unsettled_.begin()).value();
        const Group* group = membership_.groups().find(id);
        if (group == nullptr) {
            forget(id);
        } else if (group->is_member()) {
            settle(*group);
            untold_.insert(id);
        } else {
            wind_up(*group);
        }
    }
    return has_work;
}

void Groups::settle(const Group& group) {
    const GroupId& id = group.id;
    leader_.report(group);
    if (has_member(id) && history_.lineup(id).find(context_.id()) == nullptr) {
        follow_lost_seat(group);
        return;
    }
    const Attendance room = attendance(group);
    if (arrivals_.is_void(room)) {
        part(group);
        return;
    }
    if (room.lineup.view > 0 && room.own() == nullptr && !awaits_member(id)) {
        if (const auto other = room.out_of_reach_of(room.self)) {
            context_.emit(JoinExpiredEvent{group.name, "it has no link in common with " +
                                                           group.entry_of(*other).node.name});
            part(group);
            return;
        }
    }
    const auto show = [&] {
        if (has_member(id) && room.votes() && !departures_.is_stopped(id)) {
            arrivals_.announce(group);
            herald_.show_all(group);
        }
    };
    show();
    arrivals_.settle(room);
    if (!arrivals_.holds_messages(id)) {
        departures_.settle(room);
        show(); // A member whose move has just failed gets what it has been kept from.
    }
    history_.settle(group);
    if (room.lineup.view == 0) {
        return;
    }
    submitter_.settle(room, arrivals_.holds_messages(id));
    petitioner_.settle(room, own_motion(room),
                       departures_.is_stopped(id) ? departures_.find(id)->readiness.value().position
                                                  : room.lineup.position);
    docket_.prune(group, room.lineup);
    leader_.settle(room);
    docket_.prune(group, history_.lineup(id));
}

std::optional<Motion> Groups::own_motion(const Attendance& room) const {
    using enum Motion::Kind;
    const GroupId& id = room.group.id;
    if (room.own() == nullptr) {
        return awaits_member(id) ? std::nullopt
                                 : std::optional(Motion{enter, room.self, 0, room.badge});
    }
    const Position since = room.own()->since;
    const Petitioner::Standing& standing = petitioner_.standings().at(id);
    if (standing.is_leaving && !room.is_restored() && !submitter_.has_pending(id) &&
        standing.removals.empty() && !(arrivals_.holds_messages(id) && room.votes())) {
        return Motion{leave, room.self, since};
    }
    if (!room.votes()) {
        return Motion{enter, room.self, since, room.badge};
    }
    if (departures_.is_stopped(id)) {
        return departures_.find(id)->deed;
    }
    // After a gap, the member needs a view to begin in.
    return herald_.place(id)->needs_new_start(*room.own())
               ? std::optional(Motion{stay, room.self, since})
               : std::nullopt;
}

void Groups::follow_lost_seat(const Group& group) {
    const Petitioner::Standing& standing = petitioner_.standings().at(group.id);
    if (standing.has_moved_away) {
        if (departures_.complete(group)) {
            announce(group, never_shown(group.id), Delivery::unknown);
            introduce(group, departures_.find(group.id)->target.value());
        } else {
            departures_.forget(group.id);
        }
        part(group);
        return;
    }
    if (departures_.find(group.id) != nullptr) {
        departures_.fail(group, "the member has lost its seat");
    }
    herald_.show_all(group);
    if (standing.is_leaving) {
        part(group);
        return;
    }
    begin_again(group); // A leader has taken an old leave of ours for a new one.
}

/// Our messages that the member will get at its new node.
std::vector<Saying> Groups::never_shown(const GroupId& id) const {
    std::vector<Saying> sayings;
    for (Position at = herald_.place(id)->shown.position + 1; at <= history_.position(id); ++at) {
        if (const History::Kept* kept = history_.find(id, at); kept != nullptr && kept->own) {
            sayings.push_back(kept->step.saying);
        }
    }
    std::ranges::copy(submitter_.pending(id), std::back_inserter(sayings));
    return sayings;
}

/// Those who were down when it was let in may have nobody else to hear of it from.
void Groups::introduce(const Group& group, const NodeId& target) {
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        if (group.has(target, Status::up) &&
            group.note_of(node).up_since > group.note_of(target).up_since) {
            membership_.repair({node, group.id}, {own_member(target)});
        }
    }
}

/// The member that we had has gone, though we have not asked for that, and we want another.
void Groups::begin_again(const Group& group) {
    if (departures_.find(group.id) != nullptr) {
        departures_.fail(group, "the member has lost its seat");
    }
    announce(group, submitter_.pending(group.id), Delivery::failed);
    context_.emit(DroppedEvent{group.label()});
    submitter_.forget(group.id);
    herald_.forget(group.id);
    arrivals_.forget(group.id);
    petitioner_.draw_badge(group.id);
    unsettled_.insert(group.id);
}

void Groups::part(const Group& group) {
    if (has_member(group.id)) {
        for (const NodeId& node : group.others_with(Status::up, context_.id())) {
            courier_.send(group, node, Parting{history_.position(group.id)});
        }
    }
    membership_.leave(group.id);
    unsettled_.insert(group.id);
}

/// The steps and a bequest are kept for a while, for those who lack them.
void Groups::wind_up(const Group& group) {
    const GroupId& id = group.id;
    if (petitioner_.standings().contains(id)) {
        leader_.report(group);
        // What was decided before a removal has left the queue, and may have reached nobody else.
        if (group.state == GroupState::removed && has_member(id) && !departures_.is_stopped(id) &&
            !attendance(group).is_restored()) {
            arrivals_.announce(group);
            herald_.show_all(group);
        }
        if (!petitioner_.standings().at(id).has_moved_away || !departures_.is_stopped(id)) {
            if (departures_.find(id) != nullptr) {
                departures_.fail(group, "this node is no longer in the group");
            }
            announce(group, submitter_.pending(id), Delivery::failed);
            submitter_.forget(id);
        }
        context_.emit(herald_.view_event(group, history_.lineup(id)));
        courier_.end_all(id);
        voter_.forget(id);
        docket_.forget(id);
        leader_.forget(id);
        herald_.forget(id);
        petitioner_.forget(id);
        arrivals_.forget(id);
    }
    if (group.state == GroupState::removed || courier_.has_passed(id, Wait::end, offer_lifetime)) {
        forget(id);
    }
}

void Groups::announce(const Group& group, const std::vector<Saying>& sayings, Delivery state) {
    const Herald::Place* place = herald_.place(group.id);
    if (place == nullptr) {
        return;
    }
    std::vector<NodeId> recipients;
    for (const Seat& seat : history_.lineup(group.id).seats) {
        if (seat.node != context_.id() && !seat.is_out) {
            recipients.push_back(seat.node);
        }
    }
    // An event names a recipient, and the last that is left is the author itself.
    recipients.resize(std::max<std::size_t>(recipients.size(), 1), context_.id());
    for (const Saying& saying : sayings) {
        for (const NodeId& node : recipients) {
            context_.emit(DeliveryEvent{group.id, saying.id(group.id, place->member), node, state});
        }
    }
}

/// A modem that works is of no use if all the others have only IP.
bool Groups::is_cut_off(const Attendance& room) const {
    const auto is_other = [&room](const NodeId& node) { return node != room.self; };
    auto others = room.present | std::views::filter(is_other);
    return !host_.is_connected() ||
           (!others.empty() &&
            std::ranges::none_of(others, std::bind_front(&Host::has_way_to, &host_)));
}

std::optional<Obstacle> Groups::obstacle(const Attendance& room) const {
    if (!room.votes()) {
        return room.is_restored() ? Obstacle::restored : Obstacle::excluded;
    }
    if (!room.has_majority()) {
        return Obstacle::no_majority;
    }
    return is_cut_off(room) && room.lineup.majority() > 1 ? std::optional(Obstacle::disconnected)
                                                          : std::nullopt;
}

void Groups::note_change_of_links() {
    std::ranges::copy(std::views::keys(petitioner_.standings()),
                      std::inserter(untold_, untold_.end()));
}

void Groups::tell_obstacles() {
    if (std::exchange(was_connected_, host_.is_connected()) != host_.is_connected()) {
        note_change_of_links();
    }
    for (const GroupId& id : std::exchange(untold_, {})) {
        const Group* group = membership_.joined(id);
        if (group == nullptr || !has_member(id)) {
            continue;
        }
        if (const auto now = obstacle(attendance(*group));
            now != petitioner_.standings().at(id).obstacle) {
            petitioner_.edit(id).obstacle = now;
            context_.emit(BlockedEvent{group->label(), now});
        }
    }
}

} // namespace gcs::protocol::strict
