#include "cli/setup/claim.hpp"

#include "common/files.hpp"
#include "common/ranges.hpp"
#include "modem/port/udev_device.hpp"

#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>

namespace gcs::cli {
namespace {

constexpr std::size_t largest_rule = 4096;
constexpr std::string_view mark_of_port = R"(ENV{GCSD_CLAIM}="port")";
constexpr std::string_view mark_of_modem = R"(ENV{GCSD_CLAIM}="modem")";

/// The property by which udev knows a whole USB device, and the program that sets it.
struct StickProperty {
    std::string_view builtin;
    std::string_view name;
    std::string value;
};

/// udev makes the links of a port from these very properties, as in by-id/usb-SERIAL-if02-port0
/// and by-path/PATH:1.2-port0. So a stick can be claimed while it is not plugged in.
std::optional<StickProperty> stick_property(const fs::path& port) {
    std::string name = port.filename();
    if (port.parent_path() == "/dev/serial/by-id" && name.starts_with("usb-")) {
        return StickProperty{"usb_id", "ID_SERIAL", name.substr(0, name.rfind("-if")).substr(4)};
    }
    // A second link names the version of USB too, as "-usbv2-".
    if (const std::size_t bus = name.rfind("-usb");
        port.parent_path() == "/dev/serial/by-path" && bus != std::string::npos) {
        name.erase(bus + 4, name.find('-', bus + 4) - bus - 4);
        return StickProperty{"path_id", "ID_PATH", name.substr(0, name.rfind(':'))};
    }
    return std::nullopt;
}

/// False for a name that would end its quotes in a rule, or be taken for a pattern.
bool is_literal(std::string_view name) {
    return !name.empty() && name.find_first_of("\"\\*?[]|\r\n") == std::string_view::npos;
}

void run_udevadm(std::vector<std::string> words) {
    words.insert(words.begin(), "udevadm");
    auto arguments = collect(words, [](std::string& word) { return word.data(); });
    arguments.push_back(nullptr);
    if (pid_t child = 0; ::posix_spawnp(&child, arguments.front(), nullptr, nullptr,
                                        arguments.data(), environ) == 0) {
        ::waitpid(child, nullptr, 0);
    }
}

/// Has udev apply the rules now. If udev or the device is absent, the rules act when it comes.
void apply_rules(const fs::path& port) {
    if (!fs::exists("/run/udev/control")) {
        return;
    }
    run_udevadm({"control", "--reload"});
    if (const auto tty = modem::UdevDevice::of_node(port)) {
        const auto stick = tty->usb_ancestor("usb_device");
        run_udevadm({"trigger", "--settle", "--action=change", "--parent-match",
                     stick ? stick->folder() : tty->folder()});
    }
}

} // namespace

std::optional<ClaimRule> rule_for(const fs::path& port, Extent extent) {
    const auto stick = stick_property(port);
    const std::string name = port.filename();
    // ModemManager takes no UART by itself, and a name such as ttyUSB0 may be another's tomorrow.
    if (!is_literal(name) || (!stick && !port.native().starts_with("/dev/wwan"))) {
        return std::nullopt;
    }
    std::string text = "# Written by 'gcsctl setup'. To give the modem back, delete this file and "
                       "plug it in again.\n";
    if (stick && extent == Extent::modem) {
        text += fmt::format("ENV{{DEVTYPE}}==\"usb_device\", IMPORT{{builtin}}=\"{}\"\n"
                            "ENV{{DEVTYPE}}==\"usb_device\", ENV{{{}}}==\"{}\", {}\n",
                            stick->builtin, stick->name, stick->value, mark_of_modem);
    } else {
        text +=
            fmt::format("SUBSYSTEM==\"tty|wwan\", {}==\"{}\", {}\n", stick ? "SYMLINK" : "KERNEL",
                        port.lexically_relative("/dev").string(), mark_of_port);
    }
    return ClaimRule{fmt::format("/etc/udev/rules.d/84-gcsd-{}.rules", stick ? stick->value : name),
                     text};
}

std::optional<Extent> claimed_extent(const fs::path& port) {
    const auto rule = rule_for(port, Extent::port);
    const auto text = read_file(rule ? rule->file : fs::path(), largest_rule);
    if (!text) {
        return std::nullopt;
    }
    return text->find(mark_of_modem) != std::string::npos ? Extent::modem : Extent::port;
}

void release_claim(const fs::path& port) {
    const auto rule = rule_for(port, Extent::port);
    if (std::error_code ignored; rule && fs::remove(rule->file, ignored)) {
        apply_rules(port);
    }
}

Claim::Claim(fs::path port, Extent extent) : port_(std::move(port)) {
    const auto rule = rule_for(port_, extent);
    if (!rule) {
        return;
    }
    if (const auto text = read_file(rule->file, largest_rule)) {
        former_text_ = *text;
    }
    outcome_ = replace_file(rule->file, rule->text).map([&rule] { return rule->file; });
    is_provisional_ = outcome_.has_value();
    if (outcome_) {
        apply_rules(port_);
    }
}

Claim::~Claim() {
    if (is_provisional_ && !former_text_) {
        release_claim(port_);
    } else if (is_provisional_ && replace_file(*outcome_, *former_text_)) {
        apply_rules(port_);
    }
}

} // namespace gcs::cli
