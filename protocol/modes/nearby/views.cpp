#include "protocol/modes/nearby/views.hpp"

namespace gcs::protocol::nearby {

Views::Views(LocalState& local, DeliveryTracker& tracker, ViewNumber last)
    : local_(local), tracker_(tracker), sending_(local, tracker), receiving_(local) {
    install({local.id_after(last), {local.self}}, Cause::start);
}

/// Members that the roster has forgotten have no name any more, and are left out.
std::vector<Member> Views::others_in(const std::vector<ShortId>& members) const {
    const Group& roster = local_.roster();
    std::vector<Member> others;
    for (const ShortId& member : members) {
        if (const Entry* entry = roster.view.find(member);
            entry != nullptr && member != local_.self) {
            others.push_back(roster.member(entry->member()));
        }
    }
    return others;
}

MessageId Views::send(const Content& content) {
    const MessageId id = tracker_.add(local_.group, content, others_in(latest().members));
    if (!change_) {
        release();
    }
    return id;
}

void Views::release() {
    for (ViewMessage& message : tracker_.release(local_.group, current_.id)) {
        post_to_all(std::move(message));
    }
}

void Views::post_to_all(std::optional<ViewMessage> message) {
    const auto item =
        std::make_shared<const Item>(Item{current_.id, next_serial_++, std::move(message)});
    for (const ShortId& member : current_.members) {
        if (member != local_.self) {
            sending_.post(member, item);
        }
    }
}

void Views::order(const Plan& plan) {
    for (const View& next : plan.views) {
        const auto item = std::make_shared<const Item>(Item{
            current_.id, next_serial_, {}, Order{plan.cause, local_.locations.chart_of(next)}});
        for (const ShortId& member : next.members) {
            if (member == local_.self) {
                begin_change(next, plan.cause);
            } else if (current_.has(member)) {
                sending_.post(member, item);
            }
        }
    }
}

/// Follows the leader's order, or goes alone if we cannot, as when the order names a member who has
/// just gone from our roster.
void Views::obey(const std::optional<Order>& order) {
    if (change_) {
        return;
    }
    const View next = order ? order->chart.view() : View();
    const bool is_justified =
        current_.exceeds(next) || (next.exceeds(current_) && local_.knows_all(next));
    if (!next.has(local_.self) || next.id.number <= current_.id.number || !is_justified) {
        go_alone();
        return;
    }
    local_.locations.note(order->chart);
    begin_change(next, order->cause);
    post_to_all(std::nullopt);
}

void Views::go_alone() {
    if (!change_ && current_.members.size() > 1) {
        begin_change({local_.id_after(current_.id.number), {local_.self}}, Cause::failure);
        post_to_all(std::nullopt);
    }
}

void Views::break_off() {
    tracker_.abandon(local_.group);
    if (current_.members.size() > 1) {
        change_.reset();
        install({local_.id_after(current_.id.number), {local_.self}}, Cause::split);
    }
}

void Views::begin_change(View next, Cause cause) {
    change_ = {std::move(next), cause, local_.now() + local_.rules.horizon()};
}

void Views::roster_changed() {
    for (const ShortId& member : current_.members) {
        if (!local_.knows(member)) {
            gone_.insert(member);
        }
    }
    if (gone_.contains(current_.leader())) {
        go_alone();
    }
}

void Views::receive(const Caller& from, Item item) {
    receiving_.receive(from, std::move(item));
    take_items(from.member);
}

void Views::receive(const Caller& from, const Receipt& receipt) {
    sending_.receive(from.member, receipt);
}

void Views::take_items(const ShortId& member) {
    if (gone_.contains(member)) {
        return;
    }
    const Group& roster = local_.roster();
    for (Item& item : receiving_.take(member)) {
        if (item.message) {
            local_.context.deliver(
                MessageEvent{.group = roster.label(),
                             .id = item.message->id,
                             .from = roster.member(roster.view.find(member)->member()),
                             .content = std::move(item.message->content),
                             .nearby_view = current_.id});
            continue;
        }
        flushed_.insert(member);
        gone_.insert(member);
        if (member == current_.leader()) {
            obey(item.order);
        }
        return;
    }
}

bool Views::settle() {
    const bool has_all = gone_.size() + 1 == current_.members.size();
    if (!change_ || (!has_all && local_.now() < change_->ends)) {
        return false;
    }
    Change change = std::exchange(change_, std::nullopt).value();
    install(std::move(change.next), change.cause);
    return true;
}

void Views::install(View view, Cause cause) {
    std::vector<ShortId> unflushed;
    std::ranges::set_difference(current_.members, flushed_, std::back_inserter(unflushed));
    current_ = std::move(view);
    next_serial_ = 0;
    flushed_.clear();
    gone_.clear();
    receiving_.install(current_);

    const Group& roster = local_.roster();
    std::vector<Member> members = others_in(current_.members);
    members.push_back(roster.member(own_member(local_.context.id())));
    std::ranges::sort(members, {}, &Member::id);
    local_.context.emit(
        NearbyEvent{roster.label(), current_.id, cause, std::move(members), others_in(unflushed)});

    // The held messages go first, before anything can begin the next change.
    release();
    roster_changed();
    for (const ShortId& member : current_.members) {
        take_items(member);
    }
}

void Views::expire() {
    // A member that we have given up on has a gap in its stream, which only a new view can end.
    if (sending_.expire(current_.id)) {
        go_alone();
    }
}

Deadline Views::deadline() const {
    return earliest(sending_.deadline(), change_ ? Deadline(change_->ends) : std::nullopt);
}

} // namespace gcs::protocol::nearby
