#include "cli/contacts/spreadsheet.hpp"

#include "cli/contacts/saved_number.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

namespace gcs::cli::contacts {
namespace {

/// Joins the cells. A whole name beside a first or a last name stands for both.
std::string name_in(const Cells& row, const std::vector<std::size_t>& columns) {
    std::string name;
    for (const std::size_t column : columns) {
        const std::string part(cell_at(row, column));
        if (fold(part).starts_with(fold(name) + ' ') || name.empty()) {
            name = part;
        } else if (!part.empty() && !fold(name).ends_with(' ' + fold(part))) {
            name += ' ' + part;
        }
    }
    return name;
}

std::vector<ListedNumber> numbers_in(const Cells& row, const Columns& columns) {
    std::vector<ListedNumber> numbers;
    for (const std::size_t column : columns.numbers) {
        const bool has_kind = column > 0 && columns.meanings[column - 1] == Heading::phone_kind;
        const std::string kind = has_kind ? fold(cell_at(row, column - 1)) : "";
        const bool is_mobile =
            columns.meanings[column] == Heading::mobile || meaning_of(kind) == Heading::mobile;
        std::string_view rest = kind.ends_with("fax") ? "" : cell_at(row, column);
        while (!rest.empty()) {
            const std::size_t end = std::min(rest.find(between_numbers), rest.size());
            if (!trim(rest.substr(0, end), " -").empty()) {
                numbers.push_back({std::string(trim(rest.substr(0, end))), is_mobile});
            }
            rest.remove_prefix(std::min(end + between_numbers.size(), rest.size()));
        }
    }
    return numbers;
}

Entry entry_in(const Cells& row, std::size_t index, const Columns& columns) {
    const std::string name = name_in(row, columns.names);
    Entry entry{.place = fmt::format("row {}", index + 1),
                .name = name.empty() ? name_in(row, columns.spare_names) : name,
                .numbers = numbers_in(row, columns),
                .language = std::string(columns.language ? cell_at(row, *columns.language) : "")};
    if (entry.name.empty() && entry.numbers.empty() &&
        std::ranges::any_of(row, looks_like_number)) {
        entry.fault = "its cells are not in the columns of the other rows";
    }
    return entry;
}

/// Whether the row is a title, or a header in words that are not known.
bool is_preamble(const Entry& entry) {
    return std::ranges::none_of(entry.numbers, [](const ListedNumber& number) {
        return looks_like_number(number.text) ||
               number.text.find_first_of("0123456789") != std::string::npos;
    });
}

} // namespace

Entries read_spreadsheet(std::string_view text, const ColumnChoice& choice) {
    const Table table = read_table(text);
    const Columns columns = find_columns(table, choice);
    Entries file;
    file.notes.push_back(fmt::format("Names are read from column {}, and numbers from column {}.",
                                     columns.describe(columns.names),
                                     columns.describe(columns.numbers)));
    for (std::size_t index = 0; index < table.size(); ++index) {
        const Cells& row = table[index];
        if (row == columns.header || std::ranges::all_of(row, &std::string::empty)) {
            continue;
        }
        Entry entry = entry_in(row, index, columns);
        if (index < columns.first_row) {
            if (std::ranges::any_of(row, looks_like_number)) {
                file.notes.push_back(entry.place + ": left out, since it is above the header");
            }
        } else if (columns.header.empty() && file.entries.empty() && is_preamble(entry)) {
            file.notes.push_back(entry.place + ": taken for a title or a header");
        } else {
            file.entries.push_back(std::move(entry));
        }
    }
    return file;
}

} // namespace gcs::cli::contacts
