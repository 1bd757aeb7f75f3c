#include "protocol/cluster/duties.hpp"

namespace gcs::protocol::cluster {

std::vector<Event> Duties::take_requests(const Machine& machine, ServerId self) {
    const auto& all = machine.exchange().open();
    for (const MessageId& id : shown_.keys_where(std::identity())) {
        if (!all.contains(id) || all.at(id).handler != self) {
            shown_.erase(id);
        }
    }
    std::map<std::uint64_t, Event> in_turn;
    for (const auto& [id, open] : all) {
        if (open.handler == self && !shown_.contains(id)) {
            shown_.edit(id) = true;
            in_turn.emplace(
                open.turn,
                RequestEvent{
                    machine.shared().peers().at(open.client).profile, id,
                    unpack_content(open.request.packed).value_or(Content{Content::Kind::data}),
                    open.request.forwarding});
        }
    }
    const auto events = std::views::values(in_turn);
    return {events.begin(), events.end()};
}

bool Duties::note_departures(const IsWaiting& is_waiting) {
    bool has_any_left = false;
    for (const auto& [key, has_left] : texts_) {
        if (!has_left && !is_waiting(key.first)) {
            texts_.edit(key) = has_any_left = true;
        }
    }
    return has_any_left;
}

Post Duties::halt() {
    Post post;
    for (const PhoneAssignments::TextKey& key : texts_.keys_where(std::logical_not())) {
        post.recalls.push_back({key.first});
        texts_.erase(key);
    }
    return post;
}

Post Duties::follow(const Texts& wanted, Submissions& submissions) {
    Post post;
    for (const PhoneAssignments::TextKey& key : texts_.keys()) {
        const bool has_left = texts_.at(key);
        if (wanted.contains(key) && has_left) {
            submissions.add_once(input::Texted{key.first, key.second});
        } else if (!wanted.contains(key)) {
            texts_.erase(key);
            post.recalls.resize(post.recalls.size() + (has_left ? 0 : 1), {key.first});
        }
    }
    for (const auto& [key, text] : wanted) {
        if (!texts_.contains(key)) {
            texts_.edit(key) = false;
            post.texts.push_back(text);
        }
    }
    return post;
}

} // namespace gcs::protocol::cluster
