#include "cli/setup/config_file.hpp"

#include "cli/client/failure.hpp"
#include "common/files.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gcs::cli {
namespace {

std::string name_of(const IniSection& modem) {
    return modem.name.empty() ? "main" : modem.name;
}

std::optional<IniSetting> setting_of(const IniSection& section, std::string_view key) {
    const auto found = std::ranges::find(section.settings, key, &IniSetting::key);
    return found == section.settings.end() ? std::nullopt : std::optional(*found);
}

} // namespace

ConfigFile::ConfigFile(fs::path file) : file_(std::move(file)) {
    if (!fs::exists(file_)) {
        return;
    }
    const std::string bytes = checked(read_file(file_, largest_ini_file));
    const std::string text = text_of_file(bytes).value_or(bytes);
    for (std::string_view rest = text; !rest.empty();) {
        lines_.emplace_back(take_line(rest));
    }
    saved_ = text;
    sections(); // So that a broken file is refused before any modem is touched.
}

std::string ConfigFile::text() const {
    return fmt::format("{}", fmt::join(lines_, ""));
}

std::vector<IniSection> ConfigFile::sections() const {
    try {
        return parse_ini(text());
    } catch (const ConfigError& error) {
        fail("{}:{}: {}; mend that line, or move the file away", file_.string(), error.line,
             error.what());
    }
}

std::vector<std::string> ConfigFile::modems() const {
    std::vector<std::string> names;
    for (const IniSection& section : sections()) {
        if (section.kind == "modem") {
            names.push_back(name_of(section));
        }
    }
    return names;
}

IniSection ConfigFile::section_of(const std::string& modem) const {
    for (const IniSection& section : sections()) {
        if (section.kind == "modem" && name_of(section) == modem) {
            return section;
        }
    }
    return {};
}

std::optional<std::string> ConfigFile::get(const std::string& modem, std::string_view key) const {
    const auto setting = setting_of(section_of(modem), key);
    return setting ? std::optional(setting->value) : std::nullopt;
}

fs::path ConfigFile::device_of(const std::string& modem) const {
    const auto device = get(modem, "device");
    return device ? file_.parent_path() / *device : fs::path();
}

void ConfigFile::set(const std::string& modem, std::string_view key, const std::string& value) {
    const IniSection section = section_of(modem);
    const std::string line = fmt::format("{} = {}{}", key, value, line_end());
    if (const auto setting = setting_of(section, key); !setting) {
        append("");
        const int last = section.settings.empty() ? section.line : section.settings.back().line;
        lines_.insert(lines_.begin() + last, line);
    } else if (setting->value != value) {
        lines_.at(static_cast<std::size_t>(setting->line) - 1) = line;
    }
}

void ConfigFile::erase(const std::string& modem, std::string_view key) {
    if (const auto setting = setting_of(section_of(modem), key)) {
        lines_.erase(lines_.begin() + setting->line - 1);
    }
}

void ConfigFile::append(std::string_view text) {
    const std::string end = line_end();
    if (!lines_.empty() && lines_.back().find_first_of("\r\n") == std::string::npos) {
        lines_.back() += end;
    }
    while (!text.empty()) {
        const std::string_view line = take_line(text);
        lines_.push_back(std::string(line.substr(0, line.find('\n'))) + end);
    }
}

/// The file's kind of line end, judged by its first line.
std::string ConfigFile::line_end() const {
    const std::size_t start =
        lines_.empty() ? std::string::npos : lines_.front().find_first_of("\r\n");
    return start == std::string::npos ? "\n" : lines_.front().substr(start);
}

void ConfigFile::save() const {
    if (saved_ == text()) {
        return;
    }
    if (std::error_code ignored; saved_) {
        fs::copy_file(file_, file_.string() + ".old", fs::copy_options::overwrite_existing,
                      ignored);
    }
    checked(replace_file(file_, text()));
}

} // namespace gcs::cli
