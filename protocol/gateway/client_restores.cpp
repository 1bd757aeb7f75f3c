// A client's messages after it has been restored from a backup. It has forgotten which numbers it
// has used since, and each message under such a number has to go again under a free one.

#include "protocol/gateway/client.hpp"

namespace gcs::protocol::gateway {

/// Any start may have been a restore that we have not noticed.
void Client::note_first_message(const GroupId& group, MessageNumber number) {
    const Saying* before = said_.find({group, self()}, number - 1);
    if (const Stay& stay = stays_.at(group); !stay.unproven_from &&
                                             stay.proven_run != context_.run &&
                                             (before == nullptr || before->run != context_.run)) {
        stays_.edit(group).unproven_from = number;
    }
}

void Client::note_proven_numbers() {
    for (const auto& [group, stay] : stays_) {
        if (!stay.unproven_from || stay.is_attaching || !uplink_.gateway()) {
            continue;
        }
        const Saying* first = said_.find({group, self()}, *stay.unproven_from);
        if (first == nullptr) {
            stays_.edit(group).unproven_from.reset();
        } else if (!channels_.outbound().is_in_doubt(stream_of(group), first->id(group, self()))) {
            stays_.edit(group).unproven_from = first_of_a_later_run(group, *first);
        }
    }
}

/// A message proves only the numbers of its own run. One that goes again has a number that is free.
std::optional<MessageNumber> Client::first_of_a_later_run(const GroupId& group,
                                                          const Saying& proven) const {
    for (const Log::Kept& kept : said_.from({group, self()}, proven.number)) {
        if (const Saying& later = kept.saying;
            later.run != proven.run && later.run != stays_.at(group).proven_run && !later.former) {
            return later.number;
        }
    }
    return std::nullopt;
}

/// There is a sign of a restore, and we may have been restarted again since that.
void Client::doubt_numbers(const GroupId& group) {
    Stay& stay = stays_.edit(group);
    stay.doubted_from = stay.doubted_from.value_or(stay.unproven_from.value_or(stay.last + 1));
}

/// A hop above ours is such a sign. New messages then wait for the welcome that names our last
/// number, since one that has to go again under another would come after later ones.
void Client::catch_up_with(const GroupId& group, Incarnation hop) {
    if (hop > stays_.at(group).hop) {
        stays_.edit(group).hop = hop;
        doubt_numbers(group);
        if (stays_.at(group).state == GroupState::member) {
            held_.begin(group);
        }
    }
}

/// No gateway need still have the messages that our numbers stand for, so none can say for sure
/// which are taken. All that are in doubt go again, and a member passes over what it has had.
bool Client::go_on_after(const GroupId& group, MessageNumber last) {
    Stay& stay = stays_.edit(group);
    const Voice own{group, self()};
    const bool is_ahead = last > stay.last && leaves_room(last);
    if (is_ahead) {
        doubt_numbers(group);
        stay.last = last;
    }
    if (!stay.doubted_from) {
        return false;
    }
    std::vector<Saying> doubted;
    for (const Log::Kept& kept : said_.from(own, 1)) {
        if (kept.saying.number >= stay.doubted_from ||
            (is_ahead && kept.saying.run == context_.run)) {
            doubted.push_back(kept.saying);
        }
    }
    stay.doubted_from = stay.unproven_from = std::nullopt;
    for (const Saying& saying : doubted) {
        said_.erase(own, saying.number);
        speak_renumbered(group, saying);
    }
    return !doubted.empty();
}

void Client::take(const GroupId& group, const Clash& clash) {
    const Voice own{group, self()};
    if (said_.find(own, clash.number) == nullptr || !leaves_room(clash.last)) {
        return;
    }
    doubt_numbers(group);
    go_on_after(group, clash.last);
    if (const Saying* kept = said_.find(own, clash.number)) {
        const Saying displaced = *kept;
        said_.erase(own, clash.number);
        speak_renumbered(group, displaced);
    }
    if (stays_.at(group).state == GroupState::left) {
        attach(group);
    }
}

/// A leave comes after our last messages, so it is repeated if any have had to wait for numbers.
void Client::finish_leave(const GroupId& group, MessageNumber last) {
    const bool has_renumbered = go_on_after(group, last);
    const bool has_held = !held_.in(group).empty();
    release_messages(group);
    has_renumbered || has_held ? attach(group) : end(group);
}

void Client::hold_messages(bool has_just_started) {
    for (const auto& [group, stay] : stays_) {
        if (has_just_started && stay.unproven_from) {
            stays_.edit(group).unproven_from.reset(); // Those are from before the backup.
        }
        if (stay.state == GroupState::member) {
            held_.begin(group);
        }
    }
}

void Client::release_messages(const GroupId& group) {
    for (const auto& [author, id, message, urgency] : held_.end(group)) {
        speak_renumbered(group, {message.number, message.run, pack_content(message.content),
                                 urgency == Urgency::urgent});
    }
}

/// The tag is a new one, since the number may be one that this run has given to another message.
void Client::speak_renumbered(const GroupId& group, const Saying& saying) {
    const Saying again =
        saying.renumbered({context_.random.draw<RunTag>(), ++stays_.edit(group).last});
    said_.add({group, self()}, again, true);
    speak(group, again);
}

void Client::fail_held(const GroupId& group, const MessageId& id) {
    if (const auto gateway = uplink_.usual()) {
        context_.emit(DeliveryEvent{group, id, gateway->id(), Delivery::failed});
    }
}

std::vector<Waiting> Client::held() const {
    std::vector<Waiting> messages;
    for (const GroupId& group : active()) {
        for (const HeldMessages::Held& held : held_.in(group)) {
            messages.push_back({group, held.id, held.urgency == Urgency::urgent, 1});
        }
    }
    return messages;
}

} // namespace gcs::protocol::gateway
