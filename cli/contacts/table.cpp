#include "cli/contacts/table.hpp"

#include "cli/client/failure.hpp"
#include "cli/contacts/saved_number.hpp"
#include "common/handle.hpp"
#include "common/unicode.hpp"

#include <csv.h>

#include <algorithm>

namespace gcs::cli::contacts {
namespace {

struct Parsed {
    Table table = Table(1);
    bool ends_within_quotes = false;
};

void add_cell(void* bytes, std::size_t size, void* table) noexcept {
    static_cast<Table*>(table)->back().push_back(
        size == 0 ? "" : tidy({static_cast<const char*>(bytes), size}));
}

void end_row(int, void* table) noexcept {
    static_cast<Table*>(table)->emplace_back();
}

Parsed parse_csv(std::string_view text, char separator) {
    csv_parser storage{};
    csv_init(&storage, CSV_REPALL_NL);
    const Handle<csv_parser, csv_free> parser(&storage);
    csv_set_delim(parser.get(), static_cast<unsigned char>(separator));
    // By default a tab would be a blank to skip, and not a separator.
    csv_set_space_func(parser.get(), [](unsigned char sign) { return sign == ' ' ? 1 : 0; });
    Parsed parsed;
    if (csv_parse(parser.get(), text.data(), text.size(), add_cell, end_row, &parsed.table) !=
        text.size()) {
        fail("cannot read the file: {}", csv_strerror(csv_error(parser.get())));
    }
    // Only now strict: a stray quote within a cell does no harm, but an open one swallows rows.
    csv_set_opts(parser.get(), CSV_STRICT | CSV_STRICT_FINI);
    parsed.ends_within_quotes = csv_fini(parser.get(), add_cell, end_row, &parsed.table) != 0;
    return parsed;
}

/// The rows with a phone number in a cell of its own, and for a tie those with several cells.
std::pair<std::size_t, std::size_t> merit_of(const Table& table) {
    std::pair<std::size_t, std::size_t> merit;
    for (const Cells& row : table) {
        if (row.size() > 1) {
            merit.first += std::ranges::any_of(row, looks_like_number) ? 1U : 0U;
            ++merit.second;
        }
    }
    return merit;
}

} // namespace

Table read_table(std::string_view text) {
    Parsed best = parse_csv(text, ',');
    for (const char separator : {';', '\t', '|'}) {
        if (text.find(separator) == std::string_view::npos) {
            continue;
        }
        if (Parsed other = parse_csv(text, separator);
            merit_of(other.table) > merit_of(best.table)) {
            best = std::move(other);
        }
    }
    if (best.ends_within_quotes) {
        fail("row {}: a quotation mark opens there, and none closes it", best.table.size());
    }
    return std::move(best.table);
}

} // namespace gcs::cli::contacts
