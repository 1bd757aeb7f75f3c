#include "cli/commands/bug_report.hpp"

#include "common/unicode.hpp"
#include "modem/masking.hpp"
#include "modem/port/probe.hpp"
#include "modem/port/udev_device.hpp"
#include "modem/port/usb.hpp"

#include <sys/utsname.h>

namespace gcs::cli {
namespace {

std::string first_line_of(const fs::path& file) {
    const std::string text = read_file(file, 4096).value_or("");
    return printable(text.substr(0, text.find_first_of(std::string_view("\n\0", 2))));
}

std::string describe_machine() {
    utsname system{};
    ::uname(&system);
    const std::string board = first_line_of("/proc/device-tree/model");
    return fmt::format("gcsctl {} on Debian {}, Linux {} {}{}\n", GCSD_VERSION,
                       first_line_of("/etc/debian_version"), system.release, system.machine,
                       board.empty() ? "" : ", " + board);
}

std::string describe(const modem::UsbStick& stick) {
    std::string text = fmt::format("USB {} {}:", stick.id, printable(stick.product));
    for (const modem::UsbPort& port : stick.ports) {
        const auto tty = modem::UdevDevice::of_node(port.device);
        const auto interface = tty ? tty->usb_ancestor("usb_interface") : std::nullopt;
        if (interface) {
            text += fmt::format(" {} (interface {}, {})", tty->name(),
                                interface->attribute("bInterfaceNumber"), interface->driver());
        }
    }
    return modem::mask_numbers(text) + '\n';
}

} // namespace

BugReport::BugReport(std::string file) : file_(std::move(file)), text_(describe_machine()) {
    if (file_ != "-") {
        draft_.emplace(checked(Draft::begin(file_, readable_by_all)));
    }
    for (const modem::UsbStick& stick : modem::find_usb_sticks()) {
        text_ += describe(stick);
    }
    text_ += "Phone numbers, the IMEI, PINs and texts are masked.\n\n";
}

void BugReport::add_findings(const std::string& modem, const std::vector<Finding>& findings) {
    std::string text = modem.empty() ? "" : fmt::format("\nmodem {}\n", printable(modem));
    for (const Finding& finding : findings) {
        text += line_of(finding, fmt::format("{:<8}", name_of(finding.verdict)));
    }
    text_ += modem::mask_numbers(text);
}

void BugReport::add_transcript(const std::vector<std::string>& lines) {
    text_ += '\n';
    for (const std::string& line : lines) {
        text_ += printable(line) + '\n';
    }
}

void BugReport::add_probes() {
    for (const modem::UsbStick& stick : modem::find_usb_sticks()) {
        for (const modem::UsbPort& port :
             stick.connection() ? std::vector<modem::UsbPort>() : stick.ports) {
            modem::Transcript transcript;
            const auto answers = modem::probe_port(port.device, transcript);
            text_ += fmt::format("\nport {}: {}\n", port.device.string(),
                                 answers ? "it speaks AT" : answers.error().detail);
            add_transcript(transcript.lines());
        }
    }
}

void BugReport::write() {
    checked(write_all(draft_ ? draft_->descriptor() : STDOUT_FILENO, text_, file_));
    if (draft_) {
        checked(draft_->put_in_place());
        fmt::print(stderr, "Wrote {}. Read it before you attach it to a bug report.\n",
                   printable(file_));
    }
}

} // namespace gcs::cli
