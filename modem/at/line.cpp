#include "modem/at/line.hpp"

#include "common/text.hpp"

namespace gcs::modem {

std::vector<std::string> split_fields(std::string_view list) {
    std::vector<std::string> fields;
    std::size_t start = 0;
    bool quoted = false;
    int depth = 0;
    for (std::size_t index = 0; index <= list.size(); ++index) {
        if (index == list.size() || (list[index] == ',' && !quoted && depth == 0)) {
            fields.emplace_back(trim(list.substr(start, index - start), " \""));
            start = index + 1;
        } else if (list[index] == '"') {
            quoted = !quoted;
        } else if (!quoted && list[index] == '(') {
            ++depth;
        } else if (!quoted && list[index] == ')') {
            --depth;
        }
    }
    return fields;
}

Line Line::parse(std::string_view text) {
    const auto colon = text.find(':');
    Line line{.name = upper_case(trim(text.substr(0, colon))), .text = std::string(text)};
    if (colon != std::string_view::npos) {
        line.fields = split_fields(text.substr(colon + 1));
    }
    return line;
}

std::string Line::field(std::size_t index) const {
    return index < fields.size() ? fields[index] : "";
}

std::optional<int> Line::number(std::size_t index) const {
    return parse_number(field(index));
}

bool is_error(const Line& line) {
    // "COMMAND NOT SUPPORT" is how Huawei sticks refuse a command.
    return line.name == "ERROR" || line.name == "+CMS ERROR" || line.name == "+CME ERROR" ||
           line.name == "COMMAND NOT SUPPORT";
}

bool is_login_prompt(const Line& line) {
    return line.name.ends_with(" LOGIN") || line.name == "LOGIN" || line.name == "PASSWORD" ||
           line.name == "LOGIN INCORRECT";
}

} // namespace gcs::modem
