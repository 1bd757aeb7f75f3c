#include "protocol/base/own_profile.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/base/refusal.hpp"

namespace gcs::protocol {

bool OwnProfile::set_numbers(std::vector<OwnNumber> numbers, Time now) {
    std::ranges::stable_partition(numbers, &OwnNumber::works);
    if (std::exchange(has_been_set_, true) && numbers == numbers_) {
        return false;
    }
    numbers_ = std::move(numbers);
    for (const OwnNumber& own : numbers_) {
        if (!ever_had_.contains(own.number)) {
            ever_had_.edit(own.number) = now;
        }
    }
    ever_had_.trim(limits::former_numbers, std::identity());
    return true;
}

bool OwnProfile::has_moved() const {
    return std::ranges::any_of(ever_had_, [this](const auto& row) { return is_dead(row.first); });
}

/// A number that we have never had is not dead: a user has invited us by it, and knows better than
/// a SIM that is wrong about its own number. No number is dead while none of ours works.
bool OwnProfile::is_dead(PhoneNumber number) const {
    return ever_had_.contains(number) && has_number() && numbers_.front().works &&
           !contains(numbers_, OwnNumber{number, true});
}

Profile OwnProfile::current() const {
    if (!is_known()) {
        refuse(Refusal::Kind::wrong_state,
               "this node does not know its own phone number: wait for the modem, or set "
               "'number' in its section of the configuration");
    }
    Profile profile{.key = key_, .name = settings_.name};
    if (has_number()) {
        profile.set_numbers(
            collect(std::views::take(numbers_, limits::numbers), &OwnNumber::number));
    }
    if (settings_.ip) {
        profile.endpoints = settings_.ip->endpoints;
    }
    return profile;
}

void OwnProfile::require_number() const {
    if (!current().address) {
        refuse(Refusal::Kind::wrong_state,
               "this node has no modem, and so cannot write to a number: use a ticket");
    }
}

std::optional<Profile> OwnProfile::correction_of(const Profile& told) const {
    if (!is_known() || (has_number() && !numbers_.front().works)) {
        return std::nullopt;
    }
    Profile corrected = current();
    if (has_number() && told.address && !is_dead(*told.address)) {
        corrected.reach_at(*told.address);
    }
    // A stale endpoint costs only pings, as long as the others know one that works.
    const auto is_told = [&told](const Endpoint& ours) { return contains(*told.endpoints, ours); };
    if (corrected.endpoints && told.endpoints &&
        (!corrected.endpoints->empty() || settings_.ip->awaits_address) &&
        std::ranges::all_of(*corrected.endpoints, is_told)) {
        corrected.endpoints = told.endpoints;
    }
    // A new order of the spares, or a spare that is out of order, is not worth an SMS to each
    // member.
    const std::vector<PhoneNumber> known = told.numbers();
    const bool has_lost_one = std::ranges::any_of(
        known, [this](PhoneNumber number) { return ever_had_.contains(number) && !has(number); });
    const bool is_good = corrected.name == told.name && corrected.address == told.address &&
                         corrected.endpoints == told.endpoints &&
                         known.size() >= corrected.numbers().size() && !has_lost_one;
    return is_good ? std::nullopt : std::optional(corrected);
}

} // namespace gcs::protocol
