#pragma once

// Decides what importing a file does to the contacts that a node has.

#include "cli/contacts/entries.hpp"
#include "cli/contacts/saved_number.hpp"
#include "common/contact.hpp"

namespace gcs::cli::contacts {

struct Rules {
    Home home;
    /// For the entries that have no language of their own. May be empty.
    std::string language;
    /// Whether a name that a contact has is that contact, even with another number.
    bool changes_numbers = false;
};

enum class Change { none, added, changed };

struct Step {
    std::string place;
    /// Its language is empty unless the file or the user has given one.
    Contact contact;
    Change change = Change::added;
};

struct Plan {
    std::vector<Step> steps;
    /// What has been decided for the user.
    std::vector<std::string> notes;
    /// The entries that are left out until the user has mended them.
    std::vector<std::string> problems;
};

/// Planning the same file again, once the plan is carried out, gives the same steps with no change.
/// Throws Failure if the file has more entries than a node can have contacts.
Plan plan_import(const Entries& file, const std::vector<Contact>& stored, const Rules& rules);

} // namespace gcs::cli::contacts
