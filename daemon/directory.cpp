#include "daemon/directory.hpp"

#include "common/unicode.hpp"

#include <fmt/format.h>

namespace gcs::daemon {
namespace {

/// Whether a text that is no number was meant to be one, as "+49170555O101" was.
bool begins_as_number(std::string_view typed) {
    return fold(typed).find_first_of("+(0123456789") == 0;
}

} // namespace

Result<PhoneNumber> Directory::number_for(std::string_view typed) const {
    if (dialled_form(typed)) {
        return read_number(typed, typed.starts_with('+') ? std::nullopt : country());
    }
    if (const auto contact = contacts_.named(typed)) {
        return contact->number;
    }
    return begins_as_number(typed) ? PhoneNumber::parse(typed)
                                   : tl::unexpected(describe_unknown(typed));
}

std::string Directory::describe_unknown(std::string_view name) const {
    constexpr std::size_t most_offered = 3;
    const std::string folded = fold(name);
    std::vector<std::string> alike;
    for (const Contact& contact : contacts_.all()) {
        if (alike.size() < most_offered && fold(contact.name).find(folded) != std::string::npos) {
            alike.push_back(contact.name);
        }
    }
    return fmt::format(
        "'{}' is not a phone number, nor the name of a contact{}", printable(name),
        alike.empty() ? "" : fmt::format("; did you mean '{}'?", fmt::join(alike, "' or '")));
}

std::string Directory::number_or_same(std::string_view typed) const {
    if (!dialled_form(typed) && !contacts_.named(typed)) {
        return std::string(typed);
    }
    return number_for(typed).map(&PhoneNumber::text).value_or(std::string(typed));
}

std::optional<Contact> Directory::contact_for(std::string_view typed) const {
    if (!dialled_form(typed)) {
        return contacts_.named(typed);
    }
    const auto number = number_for(typed);
    const auto found = number ? contacts_.with_phone(*number) : std::vector<Contact>();
    return found.empty() ? std::nullopt : std::optional(found.front());
}

Result<std::string> Directory::recipient_for(std::string_view typed) const {
    const auto dialled = dialled_form(typed);
    if (!dialled || dialled->starts_with('+')) {
        return number_for(typed).map(&PhoneNumber::text);
    }
    return parse_recipient(typed).map([this](const std::string& digits) {
        const auto own = country();
        const auto national = own ? own->dial(digits) : std::nullopt;
        return national && national->fit >= Fit::mobile_length ? national->number.text() : digits;
    });
}

std::optional<PhoneNumber> Directory::phone_at(const std::string& address) const {
    if (address.find_first_not_of("+0123456789") != std::string::npos) {
        return std::nullopt;
    }
    // Some networks mark a national number as international, and some leave out the plus sign.
    const std::string shown = address.substr(address.starts_with("+0") ? 1 : 0);
    if (const auto number = read_number(shown, shown.starts_with('+') ? std::nullopt : country())) {
        return *number;
    }
    const PlanReading abroad = read_by_plan('+' + shown);
    return abroad.fit >= Fit::mobile_length ? PhoneNumber::from_digits(abroad.digits)
                                            : std::nullopt;
}

std::string Directory::identity_of(const std::string& address) const {
    const auto phone = phone_at(address);
    return phone ? phone->canonical().text() : address;
}

std::string Directory::name_at(const std::string& address) const {
    const auto phone = phone_at(address);
    const auto found = phone ? contacts_.with_phone(*phone) : std::vector<Contact>();
    return found.empty() ? "" : found.front().name;
}

} // namespace gcs::daemon
