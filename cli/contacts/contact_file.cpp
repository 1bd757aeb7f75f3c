#include "cli/contacts/contact_file.hpp"

#include "cli/client/failure.hpp"
#include "cli/contacts/spreadsheet.hpp"
#include "cli/contacts/vcard.hpp"
#include "common/files.hpp"
#include "common/unicode.hpp"

#include <unistd.h>

namespace gcs::cli::contacts {
namespace {

/// Room for a phone's export with a photo in each card.
constexpr std::size_t largest_file = std::size_t{64} << 20;
constexpr std::size_t largest_csv_mebibytes = 8;

std::string with_plain_line_ends(std::string_view text) {
    std::string plain;
    for (; !text.empty(); text.remove_prefix(1)) {
        if (!text.starts_with("\r\n")) {
            plain += text.front() == '\r' ? '\n' : text.front();
        }
    }
    return plain;
}

} // namespace

Entries read_contact_file(const std::string& file, const std::optional<std::string>& encoding,
                          const ColumnChoice& choice) {
    const std::string bytes =
        checked(file == "-" ? read_to_end(STDIN_FILENO, "the input", largest_file)
                            : read_file(file, largest_file));
    if (bytes.empty()) {
        fail("the file is empty");
    }
    if (encoding && !convert_to_utf8("", encoding->c_str())) {
        fail("--encoding: '{}' is none of those that 'iconv --list' prints", *encoding);
    }
    // Cards are converted value by value, since each value can name its own encoding.
    if (const auto cards = text_of_file(bytes); cards && is_vcard(*cards)) {
        return read_vcards(with_plain_line_ends(*cards), encoding.value_or("UTF-8"));
    }
    if (bytes.size() > largest_csv_mebibytes << 20) {
        fail("the file holds no vCards, and the limit for CSV is {} MiB", largest_csv_mebibytes);
    }
    const auto text = encoding ? convert_to_utf8(bytes, encoding->c_str()) : text_of_file(bytes);
    if (!text || !is_utf8(*text) || text->find('\0') != std::string::npos) {
        fail("the file is not text in {}: save it as 'CSV UTF-8', or name its encoding, as in "
             "--encoding windows-1252",
             encoding.value_or("UTF-8"));
    }
    return read_spreadsheet(with_plain_line_ends(*text), choice);
}

} // namespace gcs::cli::contacts
