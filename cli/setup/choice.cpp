#include "cli/setup/choice.hpp"

#include "cli/client/failure.hpp"
#include "cli/terminal/dialogue.hpp"
#include "common/ranges.hpp"
#include "common/text.hpp"

#include <algorithm>

namespace gcs::cli {
namespace {

namespace fs = std::filesystem;
using modem::UsbPort;
using modem::UsbStick;

std::string describe(const UsbStick& stick) {
    return fmt::format("{} ({})", stick.product, stick.id);
}

UsbStick ask_which(const std::vector<UsbStick>& sticks) {
    tell("Several modems are plugged in:");
    for (std::size_t place = 0; place < sticks.size(); ++place) {
        const UsbStick& stick = sticks[place];
        const auto connection = stick.connection();
        tell(fmt::format("  {}  {} on {}{}", place + 1, describe(stick),
                         stick.ports.front().device.string(),
                         connection ? ", which carries a connection over " + *connection : ""));
    }
    const auto place = parse_number<std::size_t>(ask("Which one is for gcsd?")).value_or(0);
    if (place < 1 || place > sticks.size()) {
        fail("no modem was chosen: name one or more by a port, as in "
             "'gcsctl setup {}'",
             sticks.front().ports.front().device.string());
    }
    return sticks[place - 1];
}

Extent choose_extent(const UsbStick& stick, const SetupOptions& options) {
    if (options.extent) {
        return *options.extent;
    }
    // An earlier claim of one port stands, since the modem's connection may be down just now.
    if (claimed_extent(stick.ports.front().lasting_name) == Extent::port) {
        return Extent::port;
    }
    const auto connection = stick.connection();
    if (!connection) {
        return Extent::modem;
    }
    tell(fmt::format("{} carries a connection over {}. Taking the whole modem may end that.",
                     describe(stick), *connection));
    const std::string answer =
        options.only_print ? "Y" : upper_case(ask("Take only a spare AT port of it? (yes or no)"));
    if (answer != "Y" && answer != "YES") {
        fail("nothing was changed: '--claim port' takes only a spare AT "
             "port, and '--claim modem' the whole modem");
    }
    return Extent::port;
}

/// The port that the user has named is tried first.
Choice choice_of(const UsbStick& stick, const fs::path& named, const SetupOptions& options) {
    Choice choice{stick.ports, choose_extent(stick, options)};
    std::ranges::stable_partition(choice.ports,
                                  [&named](const UsbPort& any) { return any.device == named; });
    if (!stick.is_known) {
        choice.ports.resize(1); // The other ports of an unknown device may be anything.
    } else if (choice.extent == Extent::port) {
        const bool needs_ppp = !stick.has_network_interface();
        std::erase_if(choice.ports, [needs_ppp](const UsbPort& any) {
            return any.use == UsbPort::Use::primary || (needs_ppp && any.use == UsbPort::Use::data);
        });
    }
    if (choice.ports.empty()) {
        fail("{} has no port to spare: use a second modem", describe(stick));
    }
    return choice;
}

} // namespace

std::vector<Choice> choose_modems(const SetupOptions& options) {
    std::vector<Choice> choices;
    std::vector<fs::path> chosen_sticks;
    for (const std::string& device : options.devices) {
        std::error_code ignored;
        const fs::path port = fs::canonical(device, ignored);
        if (const auto stick = modem::usb_stick_of(device); !stick) {
            choices.push_back({{{port, fs::absolute(device)}}});
        } else if (!contains(chosen_sticks, stick->node)) {
            chosen_sticks.push_back(stick->node);
            choices.push_back(choice_of(*stick, port, options));
            UsbPort& first = choices.back().ports.front();
            if (first.device == port && device.starts_with("/dev/serial/by-path/")) {
                first.lasting_name = device; // The user means whichever stick is in that socket.
            }
        }
    }
    if (!options.devices.empty()) {
        return choices;
    }
    for (const std::string& trouble : modem::troubles_of_portless_sticks()) {
        tell("Passed over: " + trouble);
    }
    std::vector<UsbStick> sticks = modem::find_usb_sticks();
    if (sticks.size() > 1 && !options.only_print) {
        sticks = {ask_which(sticks)};
    }
    return collect(sticks, [&](const UsbStick& stick) { return choice_of(stick, {}, options); });
}

} // namespace gcs::cli
