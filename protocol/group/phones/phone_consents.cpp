#include "protocol/group/phones/phone_consents.hpp"

#include "common/ranges.hpp"
#include "common/text.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

std::optional<PhoneNumber> PhoneConsents::recognise(std::string_view sender) const {
    if (const auto digits = sender.starts_with('+') ? parse_number<std::uint64_t>(sender.substr(1))
                                                    : std::nullopt) {
        if (const auto number = PhoneNumber::from_digits(*digits);
            number && records_.contains(*number)) {
            return number;
        }
    }
    std::vector<PhoneNumber> fitting =
        those_of(std::views::keys(records_),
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
    if (const PhoneRecord* record = records_.find(number)) {
        std::ranges::copy_if(record->seats, std::inserter(seats, seats.end()),
                             [this](const auto& row) { return is_held(row.second); });
    }
    return seats;
}

std::map<PhoneNumber, Seat> PhoneConsents::seats_in(const GroupId& group) const {
    std::map<PhoneNumber, Seat> seats;
    for (const auto& [number, record] : records_) {
        if (const auto row = record.seats.find(group);
            row != record.seats.end() && is_held(row->second)) {
            seats.emplace(number, row->second);
        }
    }
    return seats;
}

bool PhoneConsents::has_room_for(PhoneNumber number) {
    if (!records_.contains(number) && records_.size() >= limits::phones) {
        records_.erase_where([this](const PhoneRecord& record) { return is_blank(record); });
    }
    return records_.contains(number) || records_.size() < limits::phones;
}

void PhoneConsents::set_seat(PhoneNumber number, const GroupId& group, const Seat& seat) {
    if (!has_room_for(number)) {
        refuse(Refusal::Kind::over_limit, "this node knows {} phones, which is the limit",
               limits::phones);
    }
    PhoneRecord& record = records_.edit(number);
    std::erase_if(record.seats, [this](const auto& row) { return !is_held(row.second); });
    record.has_agreed = !seat.invited_until || (record.has_agreed && !record.seats.empty());
    record.withdrawals = withdrawals_of(record);
    if (!seat.invited_until) {
        std::erase(*record.withdrawals, group);
    }
    record.former.erase(group);
    record.seats[group] = seat;
}

void PhoneConsents::erase_seat(PhoneNumber number, const GroupId& group, const std::string& tag) {
    PhoneRecord& record = records_.edit(number);
    record.withdrawals = withdrawals_of(record);
    if (record.former.size() == limits::former_tags) {
        record.former.erase(record.former.begin());
    }
    record.former[group] = tag;
    record.seats.erase(group);
}

std::vector<PhoneNumber> PhoneConsents::numbers() const {
    std::vector<PhoneNumber> all;
    std::ranges::set_union(records_.keys(), replaced_.keys(), std::back_inserter(all));
    return all;
}

std::optional<std::map<GroupId, Seat>> PhoneConsents::take_replaced(PhoneNumber number) {
    if (!replaced_.contains(number)) {
        return std::nullopt;
    }
    const PhoneRecord later = replaced_.at(number);
    replaced_.erase(number);
    if (!has_room_for(number)) {
        return std::nullopt;
    }
    PhoneRecord& record = records_.edit(number);
    auto seats = std::exchange(record.seats, {});
    record = later;
    record.seats = std::move(seats);
    return later.seats;
}

void PhoneConsents::note_plain_text(PhoneNumber number) {
    PhoneRecord& record = records_.edit(number);
    record.private_until = context_.now + offer_lifetime;
    record.has_answered.reset();
}

/// A text with a tag before the first answer does not end the doubt: the answer may still come.
bool PhoneConsents::may_answer_plain_text(PhoneNumber number, bool has_tag) {
    if (!(records_.at(number).private_until > context_.now)) {
        return false;
    }
    PhoneRecord& record = records_.edit(number);
    if (has_tag && record.has_answered) {
        record.private_until.reset();
    } else if (!has_tag && !std::exchange(record.has_answered, true)) {
        record.private_until = context_.now + std::chrono::days(1);
    }
    return !has_tag;
}

/// 0.1.0 did not store why a phone had lost a seat, so each such loss counts as a withdrawal.
std::vector<GroupId> PhoneConsents::withdrawals_of(const PhoneRecord& record) {
    return record.withdrawals.value_or(collect(std::views::keys(record.former), std::identity()));
}

bool PhoneConsents::has_withdrawn(PhoneNumber number, const GroupId& group) const {
    const PhoneRecord* record = records_.find(number);
    if (record == nullptr) {
        return false;
    }
    const std::vector<GroupId> groups = withdrawals_of(*record);
    const auto is_member = [](const auto& row) { return !row.second.invited_until; };
    return record->refuses_invitations || contains(groups, group) ||
           (contains(groups, GroupId()) && std::ranges::none_of(record->seats, is_member));
}

void PhoneConsents::note_withdrawal(PhoneNumber number, const std::optional<GroupId>& group) {
    PhoneRecord& record = records_.edit(number);
    record.withdrawals = withdrawals_of(record);
    std::erase(*record.withdrawals, group.value_or(GroupId()));
    remember(*record.withdrawals, group.value_or(GroupId()), limits::groups_of_a_client);
}

PrivateTalks& PhoneConsents::talks(PhoneNumber number) {
    std::optional<PrivateTalks>& talks = records_.edit(number).talks;
    return talks ? *talks : talks.emplace();
}

void PhoneConsents::set_language(PhoneNumber number, const std::optional<std::string>& language) {
    if (const auto known = recognise(number.text())) {
        records_.edit(*known).language = language;
    }
}

Phrases PhoneConsents::phrases_for(PhoneNumber number) const {
    const PhoneRecord* record = records_.find(number);
    return {context_.settings.wording, record != nullptr ? record->language.value_or("") : ""};
}

const Keywords& PhoneConsents::keywords() const {
    const PhoneWording& wording = context_.settings.wording;
    if (!keywords_ || keywords_->first != wording) {
        keywords_.emplace(wording, Keywords(wording));
    }
    return keywords_->second;
}

bool PhoneConsents::refuses_invitations(PhoneNumber number) const {
    return records_.contains(number) && records_.at(number).refuses_invitations;
}

void PhoneConsents::set_refusal(PhoneNumber number, bool refuses) {
    records_.edit(number).refuses_invitations = refuses;
}

bool PhoneConsents::is_blank(const PhoneRecord& record) const {
    return !record.refuses_invitations &&
           std::ranges::none_of(record.seats,
                                [this](const auto& row) { return is_held(row.second); });
}

void PhoneConsents::send(TextToPhone text) {
    throttle(text.to.number).note_phrase(context_.now);
    queue(std::move(text));
}

void PhoneConsents::send(TextToPhone text, const MessageEvent& message) {
    const PhoneNumber number = text.to.number;
    throttle(number).note_message(message.from, to_string(message.content.bytes), context_.now);
    talks(number).note(message, context_.now);
    for (auto& [group, seat] : records_.edit(number).seats) {
        seat.is_new = seat.is_new && group != message.group.id;
        seat.is_overtaken = seat.invited_until ? std::optional(true) : std::nullopt;
    }
    text.copy = {message.group.id, message.id};
    text.is_urgent = message.is_urgent ? std::optional(true) : std::nullopt;
    queue(std::move(text));
}

void PhoneConsents::queue(TextToPhone text) {
    texts_.edit(texts_.size() == 0 ? 0 : std::prev(texts_.end())->first + 1) = std::move(text);
}

void PhoneConsents::recall(const Recall& recall) {
    texts_.erase_where([&recall](const TextToPhone& text) {
        return text.to.number == recall.from && (!recall.group || text.group() == recall.group);
    });
    recalls_.push_back(recall);
}

std::optional<Doubt> PhoneConsents::doubt_about(const TextToPhone& text) const {
    const PhoneRecord* record = records_.find(text.to.number);
    const auto group = text.group();
    return group && record != nullptr && record->seats.contains(*group)
               ? record->seats.at(*group).doubt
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
