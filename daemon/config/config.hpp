#pragma once

#include "common/phone_number.hpp"
#include "common/unix_socket.hpp"
#include "protocol/settings.hpp"

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace gcs::daemon {

/// How packets travel.
enum class Encoding { gsm7, ucs2, eight_bit };

struct ModemConfig {
    std::string name;
    std::filesystem::path device;
    int baud_rate = 115200;
    std::optional<PhoneNumber> number;
    Encoding encoding = Encoding::gsm7;
    std::optional<int> sms_per_day;
    std::optional<int> sms_per_month;
};

struct Config {
    protocol::Settings node;
    std::filesystem::path state_dir = "/var/lib/gcsd";
    std::filesystem::path socket = default_socket_path;
    std::vector<ModemConfig> modems;
};

/// `file` is named in errors, and relative paths start from its folder.
Result<Config> parse_config(std::string_view text, const std::filesystem::path& file);
Result<Config> load_config(const std::filesystem::path& file);

/// The settings in force, as INI text.
std::string describe(const Config& config);

std::string_view name_of(Encoding encoding);

} // namespace gcs::daemon
