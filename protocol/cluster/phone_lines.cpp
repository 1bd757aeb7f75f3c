#include "protocol/cluster/phone_lines.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::cluster {

PhoneLines::PhoneLines(SharedNode& shared, const Roster& roster, Notices& notices)
    : shared_(shared), roster_(roster), notices_(notices),
      lines_(shared.context().ledger, "phone lines"),
      texts_(shared.context().ledger, "phone texts"),
      serials_(shared.context().ledger, "phone serial") {}

std::size_t PhoneLines::backlog(PhoneNumber phone) const {
    return static_cast<std::size_t>(std::ranges::distance(texts_to(phone)));
}

std::map<PhoneLines::TextKey, TextToPhone> PhoneLines::texts_with(ServerId server) const {
    std::map<TextKey, TextToPhone> texts;
    for (const auto& [phone, line] : lines_) {
        if (line.sender == server) {
            texts.insert(texts_to(phone).front());
        }
    }
    return texts;
}

void PhoneLines::count(Loads& loads) const {
    for (const auto& [phone, line] : lines_) {
        ++loads[line.primary];
    }
}

void PhoneLines::note_texted(const TextKey& key) {
    if (texts_.contains(key)) {
        texts_.erase(key);
        lines_.edit(key.first).sender.reset();
    }
}

void PhoneLines::recall(const Recall& recall) {
    const auto is_meant = [&recall](const TextToPhone& text) {
        return text.to.number == recall.from &&
               (!recall.group || (text.copy && text.copy->group == recall.group));
    };
    if (const auto texts = texts_to(recall.from);
        !texts.empty() && is_meant(texts.front().second)) {
        lines_.edit(recall.from).sender.reset();
    }
    texts_.erase_where(is_meant);
}

void PhoneLines::queue(const TextToPhone& text) {
    // The others are few, and one of them may be the confirmation of a STOP.
    if (text.copy && texts_.size() >= limits::cluster_texts) {
        notices_.overflow.push_back(text);
    } else {
        texts_.edit({text.to.number, ++serials_.edit(0)}) = text;
    }
}

ServerId PhoneLines::best_server(Loads& loads) const {
    return std::ranges::min(roster_.up(), {}, [&](ServerId id) {
        return std::tuple(!can_reach(id), roster_.at(id).is_drained, loads[id]);
    });
}

void PhoneLines::review(Loads& loads) {
    const Post post = shared_.node().take_post();
    std::ranges::for_each(post.recalls, std::bind_front(&PhoneLines::recall, this));
    for (const TextToPhone& text : post.texts) {
        queue(text);
        if (!lines_.contains(text.to.number)) {
            ++loads[lines_.edit(text.to.number).primary = best_server(loads)];
        }
    }
    for (const PhoneNumber phone : lines_.keys_where([](const Line&) { return true; })) {
        review(phone, loads);
    }
}

void PhoneLines::review(PhoneNumber phone, Loads& loads) {
    const Line& line = lines_.at(phone);
    const auto is_able = [this](ServerId id) { return roster_.is_up(id) && can_reach(id); };
    if (!is_able(line.primary) || roster_.at(line.primary).is_drained) {
        const ServerId best = best_server(loads);
        if (is_able(best) && (!is_able(line.primary) || !roster_.at(best).is_drained)) {
            ++loads[best];
            move(phone, best);
        }
    }
    const auto seated = shared_.seated_phone(phone);
    if (!seated && texts_to(phone).empty()) {
        lines_.erase(phone);
        return;
    }
    if (!is_able(line.primary)) {
        return;
    }
    const std::vector<PhoneNumber>& numbers = roster_.at(line.primary).profile.numbers;
    if (std::ranges::count(numbers, line.known) == 0) {
        if (line.known && seated) {
            queue({*seated, phrases::new_number(numbers.front().text())});
        }
        lines_.edit(phone).known = numbers.front();
    }
    // A server that has failed may have sent it. A text twice is better than none.
    if (!texts_to(phone).empty() && !(line.sender && is_able(*line.sender))) {
        lines_.edit(phone).sender = line.primary;
    }
}

} // namespace gcs::protocol::cluster
