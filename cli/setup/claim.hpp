#pragma once

// A claim is a udev rule that marks one modem, or one port, as gcsd's. The shipped 85-gcsd.rules
// acts on that mark.

#include "common/pinned.hpp"
#include "common/result.hpp"

#include <filesystem>
#include <optional>

namespace gcs::cli {

enum class Extent {
    /// ModemManager keeps the modem's other ports, and with them its connection.
    port,
    /// ModemManager leaves the modem alone, and gcsd may reset it.
    modem,
};

struct ClaimRule {
    /// All ports of one stick share this file, so that a new claim replaces the last.
    std::filesystem::path file;
    std::string text;
};

/// The rule that claims `port`, which need not exist now. Nothing unless the port is a link under
/// /dev/serial, or belongs to a wwan device, whose ports are always claimed alone.
std::optional<ClaimRule> rule_for(const std::filesystem::path& port, Extent extent);

/// What has been claimed of the modem that has this port.
std::optional<Extent> claimed_extent(const std::filesystem::path& port);

/// Gives the modem that has this port back to the system.
void release_claim(const std::filesystem::path& port);

/// Puts a rule into force, and puts back what was there unless keep() is called.
class Claim : Pinned {
public:
    Claim(std::filesystem::path port, Extent extent);
    ~Claim();

    /// The rule's file, or an empty path if the port needs no rule.
    const Result<std::filesystem::path>& outcome() const { return outcome_; }
    void keep() { is_provisional_ = false; }

private:
    std::filesystem::path port_;
    Result<std::filesystem::path> outcome_;
    std::optional<std::string> former_text_;
    bool is_provisional_ = false;
};

} // namespace gcs::cli
