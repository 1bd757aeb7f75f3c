#include "protocol/phones/guestbook.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

Guestbook::Guestbook(Context& context)
    : context_(context), pages_(context.ledger, "phones"),
      texts_(context.ledger, "texts to phones") {}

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

bool Guestbook::has_room_for(PhoneNumber number) {
    if (!pages_.contains(number) && pages_.size() >= limits::phones) {
        pages_.erase_where([this](const Page& page) { return is_blank(page); });
    }
    return pages_.contains(number) || pages_.size() < limits::phones;
}

void Guestbook::set_seat(PhoneNumber number, const GroupId& group, const Seat& seat) {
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

void Guestbook::erase_seat(PhoneNumber number, const GroupId& group, const std::string& tag) {
    Page& page = pages_.edit(number);
    if (page.former.size() == limits::former_tags) {
        page.former.erase(page.former.begin());
    }
    page.former[group] = tag;
    page.seats.erase(group);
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
    throttle(text.to.number).note_written_to(context_.now);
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
