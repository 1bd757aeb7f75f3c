#include "cli/setup.hpp"

#include "cli/terminal.hpp"
#include "common/files.hpp"
#include "modem/port/probe.hpp"
#include "modem/port/usb.hpp"

#include <iostream>

namespace gcs::cli {
namespace {

namespace fs = std::filesystem;

constexpr int baud_rate = 115200;

struct Found {
    std::string name;
    fs::path device;
    modem::ProbeResult answers;
    /// Only if the SIM does not know it, so that a new SIM needs no new configuration.
    std::optional<PhoneNumber> number;
};

/// Standard output may be the configuration.
void tell(const std::string& sentence) {
    fmt::print(stderr, "{}\n", styled(sentence));
}

/// A list of ports for each stick.
std::vector<std::vector<fs::path>> candidates(const SetupOptions& options) {
    std::vector<std::vector<fs::path>> sticks;
    sticks.reserve(options.devices.size());
    for (const std::string& device : options.devices) {
        sticks.push_back({fs::absolute(device)});
    }
    for (const modem::UsbStick& stick :
         sticks.empty() ? modem::find_usb_sticks() : std::vector<modem::UsbStick>()) {
        stick.ports.empty() ? tell("Passed over: " + stick.trouble())
                            : sticks.push_back(stick.ports);
    }
    return sticks;
}

std::string advice_on(modem::Problem problem) {
    if (problem == modem::Problem::no_permission) {
        return " (run this as root)";
    }
    return problem == modem::Problem::port_in_use ? " (stop that first)" : "";
}

std::vector<Found> find_modems(const SetupOptions& options) {
    std::vector<Found> modems;
    for (const std::vector<fs::path>& ports : candidates(options)) {
        for (const fs::path& port : ports) {
            const auto answers = modem::probe_port(port, baud_rate);
            if (!answers) {
                tell(fmt::format("Passed over {}: {}{}", port.string(), answers.error().detail,
                                 advice_on(answers.error().problem)));
                continue;
            }
            const std::string& imei = answers->identity.imei;
            if (imei.empty() || std::ranges::none_of(modems, [&imei](const Found& other) {
                    return other.answers.identity.imei == imei;
                })) {
                tell(fmt::format("Found {} {} on {}", answers->identity.manufacturer,
                                 answers->identity.model, port.string()));
                modems.push_back(
                    {modems.empty() ? "main" : fmt::format("modem{}", modems.size() + 1), port,
                     *answers});
            }
            break;
        }
    }
    return modems;
}

std::optional<PhoneNumber> ask_for_number(const Found& modem) {
    std::string typed;
    while (::isatty(STDIN_FILENO) != 0) {
        fmt::print(stderr,
                   "The phone number of the SIM in '{}' (Enter to add it later): ", modem.name);
        if (!std::getline(std::cin, typed) || typed.empty()) {
            break;
        }
        const auto number = PhoneNumber::parse(typed);
        if (number) {
            return *number;
        }
        tell(number.error());
    }
    return std::nullopt;
}

std::string section_of(const Found& modem) {
    std::string number = "; number = +...       ; needed: the SIM has not told it";
    if (modem.number) {
        number = "number = " + modem.number->text();
    } else if (const auto stated = modem.answers.identity.number) {
        number = fmt::format("; number = {}    ; as the SIM tells it", stated->text());
    }
    return fmt::format("\n[modem {}]\ndevice = {}\n{}\nsms_per_day = 200\nsms_per_month = 3000\n",
                       modem.name, modem.device.string(), number);
}

void tell_next_steps(const std::vector<Found>& modems, const fs::path& file) {
    tell(fmt::format("Wrote {}. It limits each modem to 200 SMS a day and 3,000 a month.",
                     file.string()));
    for (const Found& modem : modems) {
        if (modem.answers.needs_pin) {
            tell(fmt::format("The SIM in '{0}' needs its PIN: put that into /etc/gcsd/pins/{0}",
                             modem.name));
        }
        if (!modem.number && !modem.answers.identity.number) {
            tell(fmt::format("The SIM in '{}' has not told its number: add it to that file",
                             modem.name));
        }
    }
    tell("Next: systemctl restart gcsd && gcsctl doctor");
}

} // namespace

void set_up(const Arguments& arguments, const SetupOptions& options) {
    if (!options.only_print && !options.replace && fs::exists(options.file)) {
        throw Failure(
            Exit::failed,
            fmt::format("{} exists: --force replaces it, and --print only shows the new one",
                        options.file));
    }
    std::deque<PhoneNumber> numbers;
    for (const std::string& typed : options.numbers) {
        numbers.push_back(checked(PhoneNumber::parse(typed)));
    }
    std::vector<Found> modems = find_modems(options);
    if (modems.empty()) {
        throw Failure(Exit::failed, "no modem was found: plug a stick in, or name its port, as in "
                                    "'gcsctl setup /dev/serial0'");
    }

    std::string text = "; See gcsd.conf(5). 'gcsctl reload' applies a change.\n";
    if (arguments.socket != default_socket_path) {
        text += fmt::format("\n[node]\nsocket = {}\n", fs::absolute(arguments.socket).string());
    }
    // A number for each modem overrules what the SIMs say.
    const bool numbers_all = numbers.size() >= modems.size();
    Json found = Json::array();
    for (Found& modem : modems) {
        if (!numbers.empty() && (numbers_all || !modem.answers.identity.number)) {
            modem.number = numbers.front();
            numbers.pop_front();
        } else if (!modem.answers.identity.number) {
            modem.number = ask_for_number(modem);
        }
        text += section_of(modem);
        found.push_back({{"name", modem.name},
                         {"device", modem.device.string()},
                         {"imei", modem.answers.identity.imei},
                         {"needs_pin", modem.answers.needs_pin}});
    }
    if (!numbers.empty()) {
        throw Failure(Exit::failed, fmt::format("no modem needs the number {}; to overrule what "
                                                "the SIMs say, give one for each modem",
                                                numbers.front().text()));
    }
    if (!options.only_print) {
        if (const auto written = replace_file(options.file, text); !written) {
            throw Failure(Exit::failed, written.error());
        }
        tell_next_steps(modems, options.file);
    }
    if (arguments.json) {
        fmt::print("{}\n", Json{{"modems", found}, {"configuration", text}}.dump());
    } else if (options.only_print) {
        fmt::print("{}", text);
    }
}

} // namespace gcs::cli
