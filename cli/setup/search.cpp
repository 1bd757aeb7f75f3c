#include "cli/setup/search.hpp"

#include "cli/client/waiting.hpp"
#include "cli/terminal/dialogue.hpp"
#include "modem/port/serial_port.hpp"
#include "modem/port/uart.hpp"

#include <algorithm>

namespace gcs::cli {
namespace {

using modem::Problem;
using modem::UsbPort;

/// How long ModemManager gets to close the ports of a modem that has been claimed.
constexpr Duration release_time = std::chrono::seconds(20);

void pass_over(const UsbPort& port, const modem::Fault& fault) {
    tell(fmt::format("Passed over {}: {}{}", port.lasting_name.string(), fault.detail,
                     fault.problem == Problem::no_permission ? " (run this as root)" : ""));
    if (const auto advice = modem::debug_connector_advice(port.lasting_name)) {
        tell(*advice);
    }
}

modem::Checked<modem::ProbeResult> probe(const UsbPort& port, Duration patience) {
    modem::Checked<modem::ProbeResult> answers;
    wait_until(patience, [&] {
        stop_if_interrupted();
        modem::Transcript unused;
        answers = modem::probe_port(port.lasting_name, unused);
        return answers || answers.error().problem != Problem::port_in_use;
    });
    return answers;
}

} // namespace

std::optional<FoundModem> find_port(const Choice& choice, bool may_claim) {
    // A locked port rules the modem out, or one that gcsd uses would be found on another AT port.
    const auto locked =
        std::ranges::find_if(choice.ports, modem::SerialPort::is_locked, &UsbPort::device);
    if (locked != choice.ports.end()) {
        tell(fmt::format("Passed over {}: gcsd or another program is using it (stop that first)",
                         locked->lasting_name.string()));
        return std::nullopt;
    }
    FoundModem found{.extent = choice.extent};
    if (may_claim && choice.extent == Extent::modem) {
        found.claim = std::make_unique<Claim>(choice.ports.front().lasting_name, Extent::modem);
    }
    const Duration patience = found.claim && found.claim->outcome() ? release_time : Duration();
    std::filesystem::path held_spare;
    for (const UsbPort& port : choice.ports) {
        const auto answers = probe(port, patience);
        if (answers) {
            found.device = port.lasting_name;
            found.answers = *answers;
            tell(fmt::format("Found {} {} on {}", answers->identity.manufacturer,
                             answers->identity.model, found.device.string()));
            break;
        }
        pass_over(port, answers.error());
        if (choice.extent == Extent::port && port.use == UsbPort::Use::secondary &&
            answers.error().problem == Problem::port_in_use &&
            !modem::SerialPort::carries_ppp(port.device)) {
            held_spare = port.lasting_name;
        }
    }
    if (found.device.empty() && !held_spare.empty()) {
        found.device = held_spare;
        tell(fmt::format("ModemManager holds the spare port {}, and lets go of it when the machine "
                         "or ModemManager next starts. gcsd waits for that.",
                         held_spare.string()));
    }
    if (found.device.empty()) {
        return std::nullopt;
    }
    if (may_claim && !found.claim) {
        found.claim = std::make_unique<Claim>(found.device, Extent::port);
    }
    return found;
}

} // namespace gcs::cli
