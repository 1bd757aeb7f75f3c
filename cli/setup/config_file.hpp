#pragma once

#include "common/ini_file.hpp"

#include <filesystem>
#include <optional>

namespace gcs::cli {

/// gcsd's configuration as text, for changing single lines and keeping all others as they are.
/// Everything throws Failure.
class ConfigFile {
public:
    /// A file that does not exist is empty.
    explicit ConfigFile(std::filesystem::path file);

    bool is_new() const { return !saved_; }
    std::string text() const;

    /// The names of the [modem] sections, in their order.
    std::vector<std::string> modems() const;
    std::optional<std::string> get(const std::string& modem, std::string_view key) const;
    /// Relative paths start from the file's folder. Empty if the section has no device.
    std::filesystem::path device_of(const std::string& modem) const;

    void set(const std::string& modem, std::string_view key, const std::string& value);
    void erase(const std::string& modem, std::string_view key);
    /// Adds lines at the end.
    void append(std::string_view text);

    /// Keeps what it replaces, with ".old" after the name. An unchanged file is not written.
    void save() const;

private:
    IniSection section_of(const std::string& modem) const;
    std::vector<IniSection> sections() const;
    std::string line_end() const;

    std::filesystem::path file_;
    std::optional<std::string> saved_;
    /// Each with its line end.
    std::vector<std::string> lines_;
};

} // namespace gcs::cli
