#include "protocol/cluster/phone_assignments.hpp"

namespace gcs::protocol::cluster {

std::size_t PhoneAssignments::backlog(PhoneNumber phone) const {
    return static_cast<std::size_t>(std::ranges::distance(texts_to(phone)));
}

std::map<PhoneAssignments::TextKey, TextToPhone>
PhoneAssignments::texts_with(ServerId server) const {
    std::map<TextKey, TextToPhone> texts;
    for (const auto& [phone, assignment] : assignments_) {
        if (assignment.sender == server) {
            texts.insert(texts_to(phone).front());
        }
    }
    return texts;
}

void PhoneAssignments::note_texted(const TextKey& key) {
    if (texts_.contains(key)) {
        texts_.erase(key);
        assignments_.edit(key.first).sender.reset();
    }
}

void PhoneAssignments::recall(const Recall& recall) {
    const auto is_meant = [&recall](const TextToPhone& text) {
        return text.to.number == recall.from && (!recall.group || text.group() == recall.group);
    };
    if (const auto texts = texts_to(recall.from);
        !texts.empty() && is_meant(texts.front().second)) {
        assignments_.edit(recall.from).sender.reset();
    }
    texts_.erase_where(is_meant);
}

void PhoneAssignments::queue(const TextToPhone& text) {
    // Only copies of messages are dropped. Other texts are few, and one may be the confirmation of
    // a STOP.
    if (text.copy && texts_.size() >= limits::cluster_texts) {
        notices_.overflow.push_back(text);
    } else {
        texts_.edit({text.to.number, ++serials_.edit(0)}) = text;
    }
}

ServerId PhoneAssignments::best_server(Loads& loads) const {
    return std::ranges::min(roster_.up(), {}, [&](ServerId id) {
        return std::tuple(!can_reach(id), roster_.at(id).is_drained, loads[id]);
    });
}

void PhoneAssignments::review(Loads& loads) {
    const Post post = shared_.node().links.take_post();
    std::ranges::for_each(post.recalls, std::bind_front(&PhoneAssignments::recall, this));
    for (const TextToPhone& text : post.texts) {
        queue(text);
        if (!assignments_.contains(text.to.number)) {
            ++loads[assignments_.edit(text.to.number).primary = best_server(loads)];
        }
    }
    for (const PhoneNumber phone : assignments_.keys()) {
        review(phone, loads);
    }
}

void PhoneAssignments::review(PhoneNumber phone, Loads& loads) {
    const Assignment& assignment = assignments_.at(phone);
    const auto is_able = [this](ServerId id) { return roster_.is_up(id) && can_reach(id); };
    if (!is_able(assignment.primary) || roster_.at(assignment.primary).is_drained) {
        const ServerId best = best_server(loads);
        if (is_able(best) && (!is_able(assignment.primary) || !roster_.at(best).is_drained)) {
            ++loads[best];
            move(phone, best);
        }
    }
    const auto seated = shared_.seated_phone(phone);
    if (!seated && texts_to(phone).empty()) {
        assignments_.erase(phone);
        return;
    }
    if (!is_able(assignment.primary)) {
        return;
    }
    const std::vector<PhoneNumber>& numbers = roster_.at(assignment.primary).profile.numbers;
    if (!contains(numbers, assignment.known)) {
        if (assignment.known && seated) {
            queue({*seated, shared_.phrases_for(phone).say("new_number",
                                                           {{"number", numbers.front().text()}})});
        }
        assignments_.edit(phone).known = numbers.front();
    }
    // The primary takes the text over, though a failed server may have sent it. A text twice is
    // better than none.
    if (!texts_to(phone).empty() && !(assignment.sender && is_able(*assignment.sender))) {
        assignments_.edit(phone).sender = assignment.primary;
    }
}

} // namespace gcs::protocol::cluster
