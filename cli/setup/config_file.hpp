#pragma once

#include "common/ini_file.hpp"

#include <filesystem>
#include <optional>

namespace gcs::cli {

/// gcsd's configuration as text, for changing single lines and keeping all others as they are.
/// Every method may throw Failure.
class ConfigFile {
public:
    /// A file that does not exist counts as empty.
    explicit ConfigFile(std::filesystem::path file);

    bool is_new() const { return !saved_; }
    std::string text() const;

    /// The names of the [modem] sections, in their order.
    std::vector<std::string> modems() const;
    std::optional<std::string> get(const std::string& modem, std::string_view key) const;
    /// The modem's `device`, or empty if it has none. Relative paths start from the file's folder.
    std::filesystem::path device_of(const std::string& modem) const;

    void set(const std::string& modem, std::string_view key, const std::string& value);
    void erase(const std::string& modem, std::string_view key);
    /// Adds lines at the end.
    void append(std::string_view text);

    /// Writes the file if it has changed, and keeps the former one with ".old" after its name.
    void save() const;

private:
    IniSection section_of(const std::string& modem) const;
    std::vector<IniSection> sections() const;
    std::string line_end() const;

    std::filesystem::path file_;
    std::optional<std::string> saved_;
    /// Each line includes its line end.
    std::vector<std::string> lines_;
};

} // namespace gcs::cli
