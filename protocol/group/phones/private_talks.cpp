#include "protocol/group/phones/private_talks.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/timers.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

void PrivateTalks::note(const MessageEvent& message, Time now) {
    std::erase_if(talks_, [&](const Talk& talk) {
        return talk.ends <= now || (message.is_private() && talk.partner == message.from.id);
    });
    if (message.is_private()) {
        remember(talks_, Talk{message.group.id, message.from.id, now + offer_lifetime},
                 limits::private_talks);
        return;
    }
    for (Talk& talk : talks_) {
        talk.is_overtaken = true;
    }
}

std::vector<PrivateTalks::Talk> PrivateTalks::open(Time now) const {
    std::vector<Talk> running = those_of(talks_, [now](const Talk& any) { return now < any.ends; });
    std::vector<Talk> unanswered = those_of(running, [](const Talk& any) { return !any.answered; });
    if (!running.empty() && running.back().answered) {
        unanswered.push_back(running.back());
    }
    return unanswered;
}

bool PrivateTalks::takes_tagged_text(const GroupId& group, Time now) {
    const std::vector<Talk> talks = open(now);
    if (talks.size() != 1 || talks.front().group != group || talks.front().answered) {
        return false;
    }
    return !std::exchange(find_in(talks_, talks.front().partner, &Talk::partner)->is_overtaken,
                          true);
}

void PrivateTalks::note_named(const GroupId& group, const MemberId& partner, Time now) {
    if (!open(now).empty() && !contains(talks_, partner, &Talk::partner)) {
        remember(talks_, Talk{group, partner}, limits::private_talks);
    }
    note_answer(partner, true, now);
}

bool PrivateTalks::note_answer(const MemberId& partner, bool was_named, Time now) {
    const auto found = std::ranges::find(talks_, partner, &Talk::partner);
    if (found == talks_.end()) {
        return false;
    }
    std::ranges::rotate(found, std::next(found), talks_.end());
    Talk& talk = talks_.back();
    if (!talk.answered) {
        talk.answered = now;
        talk.ends = now + std::chrono::days(1);
    }
    const bool is_doubtful = talk.is_overtaken || now > *talk.answered + std::chrono::hours(1);
    return !was_named && is_doubtful && !std::exchange(talk.is_explained, true);
}

void PrivateTalks::end_answered() {
    std::erase_if(talks_, [](const Talk& talk) { return talk.answered.has_value(); });
}

void PrivateTalks::end(const Talk& talk) {
    std::erase_if(talks_, [&talk](const Talk& any) { return any.partner == talk.partner; });
}

} // namespace gcs::protocol
