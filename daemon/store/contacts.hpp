#pragma once

#include "common/contact.hpp"
#include "daemon/store/database.hpp"

#include <vector>

namespace gcs::daemon {

/// The stored contacts. Names are compared as fold() has them, and numbers in any of their forms.
class Contacts {
public:
    explicit Contacts(Database& database) : database_(database) {}

    /// Adds the contact, or replaces the one of that name. False if there is no room for it.
    bool set(const Contact& contact);
    void remove(std::string_view name);

    std::optional<Contact> named(std::string_view name) const;
    /// The contacts that have this phone, the one that was changed last first.
    std::vector<Contact> with_phone(PhoneNumber number) const;
    /// All contacts, sorted by name.
    std::vector<Contact> all() const;

private:
    Database& database_;
};

} // namespace gcs::daemon
