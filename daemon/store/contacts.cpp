#include "daemon/store/contacts.hpp"

#include "common/unicode.hpp"

namespace gcs::daemon {
namespace {

std::vector<Contact> contacts_in(Query rows) {
    std::vector<Contact> contacts;
    while (rows.next()) {
        const auto number = PhoneNumber::from_digits(static_cast<std::uint64_t>(rows.integer(1)));
        contacts.push_back({rows.text(0), number.value(), rows.text(2)});
    }
    return contacts;
}

} // namespace

bool Contacts::set(const Contact& contact) {
    const std::optional<Contact> former = named(contact.name);
    if (!former &&
        std::cmp_greater_equal(database_.integer("SELECT count(*) FROM contacts").value_or(0),
                               most_contacts)) {
        return false;
    }
    if (former != contact) {
        database_.execute("REPLACE INTO contacts VALUES (NULL, ?, ?, ?, ?, ?)", fold(contact.name),
                          contact.name, contact.number.digits(),
                          contact.number.canonical().digits(), contact.language);
    }
    return true;
}

void Contacts::remove(std::string_view name) {
    database_.execute("DELETE FROM contacts WHERE folded = ?", fold(name));
}

std::optional<Contact> Contacts::named(std::string_view name) const {
    const std::vector<Contact> found = contacts_in(database_.query(
        "SELECT name, number, language FROM contacts WHERE folded = ?", fold(name)));
    return found.empty() ? std::nullopt : std::optional(found.front());
}

std::vector<Contact> Contacts::with_phone(PhoneNumber number) const {
    return contacts_in(database_.query(
        "SELECT name, number, language FROM contacts WHERE phone = ? ORDER BY id DESC",
        number.canonical().digits()));
}

std::vector<Contact> Contacts::all() const {
    return contacts_in(
        database_.query("SELECT name, number, language FROM contacts ORDER BY folded"));
}

} // namespace gcs::daemon
