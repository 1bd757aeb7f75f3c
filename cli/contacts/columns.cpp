#include "cli/contacts/columns.hpp"

#include "cli/client/failure.hpp"
#include "cli/contacts/saved_number.hpp"
#include "common/contact.hpp"
#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

namespace gcs::cli::contacts {
namespace {

using Indexes = std::vector<std::size_t>;

bool is_filled(const std::string& cell) {
    return !cell.empty();
}

bool is_number_heading(Heading meaning) {
    return meaning == Heading::phone || meaning == Heading::mobile;
}

bool is_name_heading(Heading meaning) {
    return meaning == Heading::name || meaning == Heading::some_name ||
           meaning == Heading::first_name || meaning == Heading::last_name;
}

/// How many of the two, names and numbers, a row has headings for.
int count_headings(const Cells& row, const ColumnChoice& choice) {
    const std::vector<Heading> meanings = collect(row, meaning_of);
    const auto has_chosen = [&row](const std::vector<std::string>& chosen) {
        return !chosen.empty() && !parse_number(chosen.front()) &&
               contains(row, fold(chosen.front()), fold);
    };
    return (has_chosen(choice.names) || std::ranges::any_of(meanings, is_name_heading) ? 1 : 0) +
           (has_chosen(choice.numbers) || std::ranges::any_of(meanings, is_number_heading) ? 1 : 0);
}

/// The first row with both kinds of heading, or else the last above the numbers that has one.
std::optional<std::size_t> find_header(const Table& table, const ColumnChoice& choice) {
    // A title may hold a number, such as that of whoever keeps the list.
    constexpr int most_numbers_in_title = 2;
    constexpr std::size_t most_rows_in_title = 100;
    const std::size_t end = std::min(table.size(), most_rows_in_title + 1);
    std::optional<std::size_t> partial;
    int rows_with_numbers = 0;
    for (std::size_t row = 0; row < end && rows_with_numbers <= most_numbers_in_title; ++row) {
        if (std::ranges::any_of(table[row], looks_like_number)) {
            ++rows_with_numbers;
        } else if (std::ranges::count_if(table[row], is_filled) > 1) {
            const int headings = count_headings(table[row], choice);
            if (headings == 2) {
                return row;
            }
            partial = headings == 1 && rows_with_numbers == 0 ? row : partial;
        }
    }
    return partial;
}

/// How many cells of a column are filled, and with what.
struct Census {
    std::size_t filled = 0;
    std::size_t numbers = 0;
    std::size_t names = 0;
};

/// Only rows with a number count, so that titles and remarks weigh nothing.
std::vector<Census> take_census(const Table& table, const Columns& columns) {
    std::vector<Census> census(columns.header.size());
    for (std::size_t index = columns.first_row; index < table.size(); ++index) {
        const Cells& row = table[index];
        if (std::ranges::none_of(row, looks_like_number)) {
            continue;
        }
        census.resize(std::max(census.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string& cell = row[column];
            const bool is_number = looks_like_number(cell);
            const bool is_name =
                !is_number && check_contact_name(cell) && cell.find('@') == std::string::npos;
            census[column].filled += cell.empty() ? 0U : 1U;
            census[column].numbers += is_number ? 1U : 0U;
            census[column].names += is_name ? 1U : 0U;
        }
    }
    return census;
}

Indexes columns_where(std::size_t count, const auto& is_wanted) {
    Indexes found;
    for (std::size_t column = 0; column < count; ++column) {
        if (is_wanted(column)) {
            found.push_back(column);
        }
    }
    return found;
}

Indexes chosen_columns(const std::vector<std::string>& chosen, const Columns& columns) {
    return collect(chosen, [&columns](const std::string& typed) {
        const auto heading = std::ranges::find(columns.header, fold(typed), fold);
        if (heading != columns.header.end()) {
            return static_cast<std::size_t>(heading - columns.header.begin());
        }
        const std::size_t place = parse_number<std::size_t>(typed).value_or(0);
        if (place < 1 || place > columns.meanings.size()) {
            fail("there is no column '{}': give a heading, or a place from 1 to {}", typed,
                 columns.meanings.size());
        }
        return place - 1;
    });
}

Indexes find_numbers(const Columns& columns, const std::vector<Census>& census) {
    // A heading alone is not enough: "SMS consent" holds no numbers.
    Indexes found = columns_where(census.size(), [&](std::size_t column) {
        return is_number_heading(columns.meanings[column]) && census[column].numbers > 0;
    });
    if (!found.empty()) {
        return found;
    }
    found = columns_where(census.size(), [&](std::size_t column) {
        return census[column].numbers * 2 > census[column].filled;
    });
    if (found.empty()) {
        fail("no column holds phone numbers: the file needs one for names and one for numbers, "
             "parted by commas, semicolons or tabs");
    }
    if (found.size() > 1) {
        fail("the columns {} may hold the phone numbers: choose with --number-column",
             columns.describe(found));
    }
    return found;
}

Indexes first_with(const Columns& columns, std::initializer_list<Heading> meanings) {
    Indexes found;
    for (const Heading meaning : meanings) {
        const auto column = std::ranges::find(columns.meanings, meaning);
        if (column != columns.meanings.end()) {
            found.push_back(static_cast<std::size_t>(column - columns.meanings.begin()));
        }
    }
    return found;
}

/// A plain "Name" is the last name beside "Vorname", and the first beside "Apellidos".
void find_names(Columns& columns, const std::vector<Census>& census) {
    using enum Heading;
    columns.names = first_with(columns, {first_name, name, last_name});
    columns.spare_names = first_with(columns, {organisation});
    if (columns.names.size() == 3) {
        columns.names = first_with(columns, {name});
        columns.spare_names = first_with(columns, {first_name, last_name});
    }
    if (columns.names.empty()) {
        columns.names = first_with(columns, {some_name});
    }
    if (columns.names.empty()) {
        const Indexes texts = columns_where(census.size(), [&](std::size_t column) {
            return columns.meanings[column] != language &&
                   census[column].names * 2 > census[column].filled;
        });
        if (texts.empty()) {
            fail("no column holds names: add one, or choose it with --name-column");
        }
        columns.names = {texts.front()};
    }
}

} // namespace

std::string_view cell_at(const Cells& row, std::size_t column) {
    return column < row.size() ? std::string_view(row[column]) : std::string_view();
}

std::string Columns::describe(const std::vector<std::size_t>& columns) const {
    const auto labels = collect(columns, [this](std::size_t column) {
        const std::string heading = on_one_line(cell_at(header, column));
        return std::to_string(column + 1) + (heading.empty() ? "" : " (" + heading + ")");
    });
    return fmt::format("{}", fmt::join(labels, " and "));
}

Columns find_columns(const Table& table, const ColumnChoice& choice) {
    Columns columns;
    if (const auto row = find_header(table, choice)) {
        columns.header = table[*row];
        columns.first_row = *row + 1;
    }
    const std::vector<Census> census = take_census(table, columns);
    columns.meanings = collect(columns.header, meaning_of);
    columns.meanings.resize(census.size(), Heading::other);
    columns.numbers = choice.numbers.empty() ? find_numbers(columns, census)
                                             : chosen_columns(choice.numbers, columns);
    if (choice.names.empty()) {
        find_names(columns, census);
    } else {
        columns.names = chosen_columns(choice.names, columns);
    }
    if (const Indexes language = first_with(columns, {Heading::language}); !language.empty()) {
        columns.language = language.front();
    }
    return columns;
}

} // namespace gcs::cli::contacts
