#include "cli/contacts/vcard.hpp"

#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/core.h>

#include <functional>
#include <map>
#include <memory>

namespace gcs::cli::contacts {
namespace {

struct Property {
    /// The line on which the property begins.
    std::size_t line = 0;
    /// In upper case, and without a group such as Apple's "item1.".
    std::string name;
    /// The names and the values of all parameters, in upper case. Version 2.1 leaves out the names.
    std::vector<std::string> parameters;
    std::string value;

    bool has(std::string_view word) const { return contains(parameters, word); }
};

Property property_in(std::string_view line, std::size_t number) {
    Property property{.line = number};
    std::vector<std::string> words(1);
    bool is_quoted = false;
    for (; !line.empty() && (is_quoted || line.front() != ':'); line.remove_prefix(1)) {
        is_quoted = is_quoted != line.starts_with('"');
        if (std::string_view(";=,\"").find(line.front()) == std::string_view::npos) {
            words.back() += line.front();
        } else if (!words.back().empty()) {
            words.emplace_back();
        }
    }
    words = collect(words, [](const std::string& word) { return upper_case(trim(word)); });
    property.name = words.front().substr(words.front().find('.') + 1);
    property.parameters.assign(words.begin() + 1, words.end());
    property.value = line.substr(line.empty() ? 0 : 1);
    return property;
}

/// Visits each property, joining folded lines and those that quoted-printable has broken with a
/// '='.
void for_each_property(std::string_view text, const std::function<void(const Property&)>& visit) {
    bool keeps_blank = false;
    const auto take_line = [&text] {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        return line;
    };
    for (std::size_t number = 1; !text.empty(); ++number) {
        const std::size_t first = number;
        std::string line(take_line());
        if (line.empty()) {
            continue;
        }
        const bool is_encoded = property_in(line, first).has("QUOTED-PRINTABLE");
        for (; !text.empty(); ++number) {
            if (is_encoded && line.ends_with('=')) {
                line.pop_back();
                line += take_line();
            } else if (text.starts_with(' ') || text.starts_with('\t')) {
                line += take_line().substr(keeps_blank ? 0 : 1);
            } else {
                break;
            }
        }
        const Property property = property_in(line, first);
        if (property.name == "VERSION") {
            // Version 2.1 folds before a blank that is there, and the later ones add one.
            keeps_blank = trim(property.value) == "2.1";
        }
        visit(property);
    }
}

std::string from_quoted_printable(std::string_view text) {
    constexpr int hexadecimal = 16;
    std::string bytes;
    while (!text.empty()) {
        const std::string_view digits = text.substr(1, 2);
        const char* const last = std::to_address(digits.end());
        unsigned char byte = 0;
        const bool is_escape =
            text.starts_with('=') && digits.size() == 2 &&
            std::from_chars(std::to_address(digits.begin()), last, byte, hexadecimal).ptr == last;
        bytes += is_escape ? static_cast<char>(byte) : text.front();
        text.remove_prefix(is_escape ? 3 : 1);
    }
    return bytes;
}

/// The parts of a value between its semicolons, without their escapes.
std::vector<std::string> components_of(std::string_view value) {
    std::vector<std::string> components(1);
    for (; !value.empty(); value.remove_prefix(1)) {
        if (value.starts_with('\\') && value.size() > 1) {
            value.remove_prefix(1);
            components.back() += value.front() == 'n' || value.front() == 'N' ? ' ' : value.front();
        } else if (value.starts_with(';')) {
            components.emplace_back();
        } else {
            components.back() += value.front();
        }
    }
    return components;
}

/// Gathers the properties of one card.
class Card {
public:
    Card(std::size_t number, std::size_t line, std::string encoding)
        : entry_{.place = fmt::format("card {} (line {})", number, line)},
          encoding_(std::move(encoding)) {}

    void add(const Property& property) {
        if (property.name == "TEL" && !property.has("PAGER") &&
            (!property.has("FAX") || property.has("CELL"))) {
            add_number(property);
        } else if (property.name == "FN" || property.name == "N" || property.name == "ORG" ||
                   property.name == "LANG") {
            texts_.try_emplace(property.name, components_of(text_of(property)));
        }
    }

    Entry finish(bool has_end) {
        const std::string given_and_family = tidy(component("N", 1) + ' ' + component("N", 0));
        for (const std::string& name : {formatted_name(), given_and_family, component("ORG", 0)}) {
            entry_.name = entry_.name.empty() ? name : entry_.name;
        }
        entry_.language = component("LANG", 0);
        if (!has_end) {
            entry_.fault = "it is cut off before its END:VCARD";
        }
        return entry_;
    }

private:
    std::string text_of(const Property& property) {
        const auto charset = std::ranges::find(property.parameters, "CHARSET");
        const std::string& encoding =
            property.parameters.end() - charset > 1 ? *(charset + 1) : encoding_;
        const auto text =
            convert_to_utf8(property.has("QUOTED-PRINTABLE") ? from_quoted_printable(property.value)
                                                             : property.value,
                            encoding.c_str());
        if (!text) {
            entry_.fault = fmt::format("line {} is not in {}: name its encoding with --encoding",
                                       property.line, printable(encoding));
        }
        return text.value_or("");
    }

    void add_number(const Property& property) {
        std::string text = tidy(text_of(property));
        if (upper_case(text).starts_with("TEL:")) {
            text.erase(0, std::string_view("tel:").size());
        }
        if (!text.empty()) {
            entry_.numbers.push_back(
                {text, property.has("CELL") || property.has("IPHONE") || property.has("TEXT"),
                 property.has("PREF")});
        }
    }

    std::string component(const std::string& name, std::size_t index) {
        const std::vector<std::string>& components = texts_[name];
        return index < components.size() ? tidy(components[index]) : "";
    }

    /// FN has no components, but not every phone escapes its semicolons.
    std::string formatted_name() {
        std::string name;
        for (const std::string& part : texts_["FN"]) {
            name += (name.empty() ? "" : ";") + part;
        }
        return tidy(name);
    }

    Entry entry_;
    std::string encoding_;
    std::map<std::string, std::vector<std::string>> texts_;
};

} // namespace

bool is_vcard(std::string_view text) {
    constexpr std::string_view start = "BEGIN:VCARD";
    return upper_case(trim(text).substr(0, start.size())) == start;
}

Entries read_vcards(std::string_view text, const std::string& encoding) {
    Entries file;
    std::unique_ptr<Card> card;
    const auto close = [&](bool has_end) {
        if (card) {
            file.entries.push_back(card->finish(has_end));
            card.reset();
        }
    };
    for_each_property(text, [&](const Property& property) {
        // Files that were joined may each bring a byte-order mark.
        if (tidy(property.name) == "BEGIN") {
            close(false);
            card = std::make_unique<Card>(file.entries.size() + 1, property.line, encoding);
        } else if (property.name == "END") {
            close(true);
        } else if (card) {
            card->add(property);
        } else if (property.name == "TEL") {
            file.entries.push_back({.place = fmt::format("line {}", property.line),
                                    .fault = "this number is in no card"});
        }
    });
    close(false);
    return file;
}

} // namespace gcs::cli::contacts
