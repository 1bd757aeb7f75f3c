#pragma once

// What a file of contacts says, before any of it is judged.

#include <string>
#include <vector>

namespace gcs::cli::contacts {

struct ListedNumber {
    std::string text;
    bool is_mobile = false;
    bool is_preferred = false;
};

/// One row of a spreadsheet, or one vCard.
struct Entry {
    /// Where the user finds it, as in "row 7".
    std::string place;
    std::string name;
    std::vector<ListedNumber> numbers;
    std::string language;
    /// Why the entry cannot be used. Empty if it can.
    std::string fault;
};

struct Entries {
    std::vector<Entry> entries;
    /// Sentences that tell the user how the file has been understood.
    std::vector<std::string> notes;
};

} // namespace gcs::cli::contacts
