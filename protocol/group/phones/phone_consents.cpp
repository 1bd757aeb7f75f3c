#include "protocol/group/phones/phone_consents.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {

std::optional<PhoneNumber> PhoneConsents::recognise(std::string_view sender) const {
    std::vector<PhoneNumber> fitting =
        those_of(std::views::keys(pages_),
                 [sender](PhoneNumber number) { return number.may_arrive_as(sender); });
    // A national form can fit phones of two countries. The text is then from the phone in our own
    // country.
    if (fitting.size() > 1 && context_.own.has_number()) {
        const std::string own = context_.own.current().address_text();
        const auto nearness = [&own](PhoneNumber number) {
            return std::ranges::mismatch(own, number.text()).in1 - own.begin();
        };
        const auto best = nearness(std::ranges::max(fitting, {}, nearness));
        std::erase_if(fitting, [&](PhoneNumber number) { return nearness(number) < best; });
    }
    return fitting.size() == 1 ? std::optional(fitting.front()) : std::nullopt;
}

std::map<GroupId, Seat> PhoneConsents::seats_of(PhoneNumber number) const {
    std::map<GroupId, Seat> seats;
    if (const Page* page = pages_.find(number)) {
        std::ranges::copy_if(page->seats, std::inserter(seats, seats.end()),
                             [this](const auto& row) { return is_held(row.second); });
    }
    return seats;
}

std::map<PhoneNumber, Seat> PhoneConsents::seats_in(const GroupId& group) const {
    std::map<PhoneNumber, Seat> seats;
    for (const auto& [number, page] : pages_) {
        if (const auto row = page.seats.find(group);
            row != page.seats.end() && is_held(row->second)) {
            seats.emplace(number, row->second);
        }
    }
    return seats;
}

bool PhoneConsents::has_room_for(PhoneNumber number) {
    if (!pages_.contains(number) && pages_.size() >= limits::phones) {
        pages_.erase_where([this](const Page& page) { return is_blank(page); });
    }
    return pages_.contains(number) || pages_.size() < limits::phones;
}

void PhoneConsents::set_seat(PhoneNumber number, const GroupId& group, const Seat& seat) {
    if (!has_room_for(number)) {
        refuse(Refusal::Kind::over_limit, "this node knows {} phones, which is the limit",
               limits::phones);
    }
    Page& page = pages_.edit(number);
    std::erase_if(page.seats, [this](const auto& row) { return !is_held(row.second); });
    page.has_agreed = !seat.invited_until || (page.has_agreed && !page.seats.empty());
    page.former.erase(group);
    page.seats[group] = seat;
}

void PhoneConsents::erase_seat(PhoneNumber number, const GroupId& group, const std::string& tag) {
    Page& page = pages_.edit(number);
    if (page.former.size() == limits::former_tags) {
        page.former.erase(page.former.begin());
    }
    page.former[group] = tag;
    page.seats.erase(group);
}

std::vector<PhoneNumber> PhoneConsents::numbers() const {
    std::vector<PhoneNumber> all;
    std::ranges::set_union(pages_.keys(), replaced_.keys(), std::back_inserter(all));
    return all;
}

std::optional<std::map<GroupId, Seat>> PhoneConsents::take_replaced(PhoneNumber number) {
    if (!replaced_.contains(number)) {
        return std::nullopt;
    }
    const Page later = replaced_.at(number);
    replaced_.erase(number);
    if (!has_room_for(number)) {
        return std::nullopt;
    }
    Page& page = pages_.edit(number);
    auto seats = std::exchange(page.seats, {});
    page = later;
    page.seats = std::move(seats);
    return later.seats;
}

void PhoneConsents::note_plain_text(PhoneNumber number) {
    Page& page = pages_.edit(number);
    page.private_until = context_.now + offer_lifetime;
    page.has_answered.reset();
}

/// A text with a tag before the first answer does not end the doubt: the answer may still come.
bool PhoneConsents::may_answer_plain_text(PhoneNumber number, bool has_tag) {
    if (!(pages_.at(number).private_until > context_.now)) {
        return false;
    }
    Page& page = pages_.edit(number);
    if (has_tag && page.has_answered) {
        page.private_until.reset();
    } else if (!has_tag && !std::exchange(page.has_answered, true)) {
        page.private_until = context_.now + std::chrono::days(1);
    }
    return !has_tag;
}

bool PhoneConsents::refuses_invitations(PhoneNumber number) const {
    return pages_.contains(number) && pages_.at(number).refuses_invitations;
}

void PhoneConsents::set_refusal(PhoneNumber number, bool refuses) {
    pages_.edit(number).refuses_invitations = refuses;
}

bool PhoneConsents::is_blank(const Page& page) const {
    return !page.refuses_invitations && std::ranges::none_of(page.seats, [this](const auto& row) {
        return is_held(row.second);
    });
}

void PhoneConsents::send(TextToPhone text) {
    throttle(text.to.number).note_written_to(context_.now);
    texts_.edit(texts_.size() == 0 ? 0 : std::prev(texts_.end())->first + 1) = std::move(text);
}

void PhoneConsents::recall(const Recall& recall) {
    texts_.erase_where([&recall](const TextToPhone& text) {
        return text.to.number == recall.from && (!recall.group || text.group() == recall.group);
    });
    recalls_.push_back(recall);
}

std::optional<Doubt> PhoneConsents::doubt_about(const TextToPhone& text) const {
    const Page* page = pages_.find(text.to.number);
    const auto group = text.group();
    return group && page != nullptr && page->seats.contains(*group) ? page->seats.at(*group).doubt
                                                                    : std::nullopt;
}

Post PhoneConsents::take_post() {
    Post post{.recalls = std::exchange(recalls_, {})};
    std::size_t held = 0;
    for (const std::uint64_t key : texts_.keys()) {
        const TextToPhone& text = texts_.at(key);
        const auto doubt = doubt_about(text);
        if (doubt == Doubt::awaits_view && ++held <= limits::held_texts) {
            continue;
        }
        if (!doubt) {
            post.texts.push_back(text);
        } else {
            (doubt == Doubt::paused ? post.withheld : post.overflow).push_back(text);
        }
        texts_.erase(key);
    }
    return post;
}

} // namespace gcs::protocol
