#pragma once

#include "common/country.hpp"
#include "daemon/store/contacts.hpp"

namespace gcs::daemon {

/// Turns what users type into phone numbers, and what networks show into the names of contacts.
class Directory {
public:
    using CountrySource = std::function<std::optional<Country>()>;

    /// `country` is asked only when a number is not in international form.
    Directory(Database& database, CountrySource country)
        : contacts_(database), country_(std::move(country)) {}

    Contacts& contacts() { return contacts_; }
    const Contacts& contacts() const { return contacts_; }
    /// The country of this node's national numbers, if it is known.
    std::optional<Country> country() const { return country_(); }

    /// Reads a contact's name, or a number in international or national form.
    Result<PhoneNumber> number_for(std::string_view typed) const;
    /// The international number that `typed` stands for, or else `typed` itself.
    std::string number_or_same(std::string_view typed) const;
    /// The contact that has this name, or else this number.
    std::optional<Contact> contact_for(std::string_view typed) const;
    /// The address of a plain SMS. It is international for a contact and for a national mobile
    /// number, and bare digits for short codes and all else.
    Result<std::string> recipient_for(std::string_view typed) const;

    /// One text for all forms in which a network may show a phone. Other senders stay as they are.
    std::string identity_of(const std::string& address) const;
    /// The name of the contact at a sender's or a recipient's address, or an empty text.
    std::string name_at(const std::string& address) const;

private:
    std::optional<PhoneNumber> phone_at(const std::string& address) const;
    std::string describe_unknown(std::string_view name) const;

    Contacts contacts_;
    CountrySource country_;
};

} // namespace gcs::daemon
