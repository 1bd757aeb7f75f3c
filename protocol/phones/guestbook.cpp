#include "protocol/phones/guestbook.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

std::optional<PhoneNumber> Guestbook::recognise(std::string_view sender) const {
    std::vector<PhoneNumber> fitting;
    for (const auto& [number, page] : pages_) {
        if (number.may_arrive_as(sender)) {
            fitting.push_back(number);
        }
    }
    // A national form can fit phones of two countries, and is then from the one that we are in.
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

std::map<GroupId, Seat> Guestbook::seats_of(PhoneNumber number) const {
    std::map<GroupId, Seat> seats;
    if (const Page* page = pages_.find(number)) {
        std::ranges::copy_if(page->seats, std::inserter(seats, seats.end()),
                             [this](const auto& row) { return is_held(row.second); });
    }
    return seats;
}

std::map<PhoneNumber, Seat> Guestbook::seats_in(const GroupId& group) const {
    std::map<PhoneNumber, Seat> seats;
    for (const auto& [number, page] : pages_) {
        if (const auto row = page.seats.find(group);
            row != page.seats.end() && is_held(row->second)) {
            seats.emplace(number, row->second);
        }
    }
    return seats;
}

void Guestbook::set_seat(PhoneNumber number, const GroupId& group, const Seat& seat) {
    if (!pages_.contains(number)) {
        pages_.erase_where([this](const Page& page) { return is_blank(page); });
        if (pages_.size() >= limits::phones) {
            refuse(Refusal::Kind::over_limit, "this node knows {} phones, which is the limit",
                   limits::phones);
        }
    }
    auto& seats = pages_.edit(number).seats;
    std::erase_if(seats, [this](const auto& row) { return !is_held(row.second); });
    seats[group] = seat;
}

void Guestbook::erase_seat(PhoneNumber number, const GroupId& group) {
    pages_.edit(number).seats.erase(group);
    if (is_blank(pages_.at(number))) {
        pages_.erase(number);
    }
}

bool Guestbook::refuses_invitations(PhoneNumber number) const {
    return pages_.contains(number) && pages_.at(number).refuses_invitations;
}

void Guestbook::set_refusal(PhoneNumber number, bool refuses) {
    pages_.edit(number).refuses_invitations = refuses;
}

bool Guestbook::is_blank(const Page& page) const {
    return !page.refuses_invitations && std::ranges::none_of(page.seats, [this](const auto& row) {
        return is_held(row.second);
    });
}

void Guestbook::send(TextToPhone text) {
    texts_.edit(texts_.size() == 0 ? 0 : std::prev(texts_.end())->first + 1) = std::move(text);
}

void Guestbook::recall(const Recall& recall) {
    texts_.erase_where([&recall](const TextToPhone& text) {
        return text.to.number == recall.from &&
               (!recall.group || (text.copy && text.copy->group == recall.group));
    });
    recalls_.push_back(recall);
}

Post Guestbook::take_post() {
    Post post{.recalls = std::exchange(recalls_, {})};
    while (texts_.size() > 0) {
        post.texts.push_back(texts_.begin()->second);
        texts_.erase(texts_.begin()->first);
    }
    return post;
}

} // namespace gcs::protocol
