#include "cli/setup/setup.hpp"

#include "cli/setup/config_file.hpp"
#include "cli/setup/search.hpp"
#include "cli/terminal/dialogue.hpp"
#include "common/unicode.hpp"

namespace gcs::cli {
namespace {

namespace fs = std::filesystem;

/// A modem that was found, and its place in the configuration.
struct Entry {
    FoundModem found;
    /// The name of the modem's section. Empty until it has one.
    std::string name;
    /// The device that the section named before, if the section existed.
    fs::path former_device;
    /// Set only if the user has given the number, so that a new SIM needs no new configuration.
    std::optional<PhoneNumber> number;

    const modem::Identity& identity() const { return found.answers.identity; }
};

std::vector<Entry> find_modems(const SetupOptions& options) {
    std::vector<Entry> entries;
    for (const Choice& choice : choose_modems(options)) {
        const auto is_found = [&choice](const Entry& any) {
            return any.found.device == choice.ports.front().lasting_name;
        };
        auto found = std::ranges::any_of(entries, is_found)
                         ? std::nullopt
                         : find_port(choice, !options.only_print);
        const auto is_twice = [&found](const Entry& any) {
            return !any.identity().imei.empty() &&
                   any.identity().imei == found->answers.identity.imei;
        };
        if (found && std::ranges::none_of(entries, is_twice)) {
            entries.push_back({std::move(*found)});
        }
    }
    if (entries.empty()) {
        fail("no modem was found: plug a stick in, or name its port, as in "
             "'gcsctl setup /dev/ttyAMA0'");
    }
    return entries;
}

bool is_same_modem(const fs::path& configured, const fs::path& found) {
    std::error_code ignored;
    const fs::path port = fs::canonical(configured, ignored);
    const auto stick = modem::usb_stick_of(found);
    return stick ? contains(stick->ports, port, &modem::UsbPort::device)
                 : port == fs::canonical(found, ignored);
}

std::string unused_name(const std::vector<std::string>& names) {
    std::string name = "main";
    for (int count = 2; contains(names, name, fold); ++count) {
        name = fmt::format("modem{}", count);
    }
    return name;
}

/// A known modem keeps its section. A new one takes over the section of a modem that is gone, or
/// else gets a new section.
void assign_sections(std::vector<Entry>& entries, const ConfigFile& file, bool may_replace) {
    std::vector<std::string> names = file.modems();
    std::vector<std::string> vacant = names;
    const auto assign = [&](const std::function<bool(const Entry&, const fs::path&)>& suits) {
        for (Entry& entry : entries) {
            const auto section = std::ranges::find_if(vacant, [&](const std::string& name) {
                return entry.name.empty() && suits(entry, file.device_of(name));
            });
            if (section != vacant.end()) {
                entry.name = *section;
                entry.former_device = file.device_of(entry.name);
                vacant.erase(section);
            }
        }
    };
    assign([](const Entry& entry, const fs::path& device) {
        return is_same_modem(device, entry.found.device);
    });
    assign([](const Entry&, const fs::path& device) { return !fs::exists(device); });
    assign([may_replace](const Entry&, const fs::path&) { return may_replace; });
    for (Entry& entry : entries) {
        if (entry.name.empty()) {
            entry.name = names.emplace_back(unused_name(names));
        }
    }
}

std::optional<PhoneNumber> ask_for_number(const std::string& modem) {
    for (;;) {
        const std::string typed =
            ask(fmt::format("The phone number of the SIM in '{}' (Enter to add it later):", modem));
        const auto number = PhoneNumber::parse(typed);
        if (typed.empty() || number) {
            return number ? std::optional(*number) : std::nullopt;
        }
        tell(number.error());
    }
}

void assign_numbers(std::vector<Entry>& entries, std::deque<PhoneNumber> numbers,
                    const ConfigFile& file) {
    // A number for each modem overrules what the SIMs say.
    const bool numbers_all = numbers.size() >= entries.size();
    for (Entry& entry : entries) {
        if (!numbers.empty() && (numbers_all || !entry.identity().number)) {
            entry.number = numbers.front();
            numbers.pop_front();
        } else if (!entry.identity().number && !file.get(entry.name, "number")) {
            entry.number = ask_for_number(entry.name);
        }
    }
    if (!numbers.empty()) {
        fail("no modem needs the number {}; to overrule what "
             "the SIMs say, give one for each modem",
             numbers.front().text());
    }
}

std::string new_section(const Entry& entry) {
    std::string number = "; number = +...       ; needed: the SIM has not told it";
    if (entry.number) {
        number = "number = " + entry.number->text();
    } else if (const auto stated = entry.identity().number) {
        number = fmt::format("; number = {}    ; as the SIM tells it", stated->text());
    }
    return fmt::format("\n[modem {}]\ndevice = {}\n{}\nsms_per_day = 200\nsms_per_month = 3000\n",
                       entry.name, entry.found.device.string(), number);
}

/// Only what belongs to the modem and its SIM changes, and the limits stay.
void change_section(const Entry& entry, ConfigFile& file) {
    const bool is_replaced = !is_same_modem(entry.former_device, entry.found.device);
    file.set(entry.name, "device", entry.found.device);
    if (const auto imei = file.get(entry.name, "imei");
        imei && !entry.identity().imei.empty() &&
        !entry.identity().imei.starts_with(imei->substr(0, 14))) {
        file.set(entry.name, "imei", entry.identity().imei);
    }
    const auto configured = PhoneNumber::parse(file.get(entry.name, "number").value_or(""));
    if (entry.number) {
        file.set(entry.name, "number", entry.number->text());
    } else if (configured && is_replaced &&
               entry.identity().number.value_or(*configured) != *configured) {
        file.erase(entry.name, "number"); // The number was another SIM's; this one knows its own.
    } else if (configured && is_replaced && !entry.identity().number) {
        tell(fmt::format("'{}' keeps the number {}. If the SIM is another one, correct that.",
                         entry.name, configured->text()));
    }
}

void tell_of_claim(const std::string& name, Claim& claim, Extent extent) {
    claim.keep();
    if (!claim.outcome()) {
        tell(fmt::format("'{}' is not claimed, so ModemManager may take it: {} (run this as root)",
                         name, claim.outcome().error()));
    } else if (!claim.outcome()->empty()) {
        tell(fmt::format("Claimed {}'{}' for gcsd, with {}",
                         extent == Extent::port ? "one port of " : "", name,
                         claim.outcome()->string()));
    }
}

/// Keeps the new claim, and releases that of the section's former device if it is another rule.
void settle_claim(const Entry& entry) {
    const auto former = rule_for(entry.former_device, Extent::port);
    if (former && entry.found.claim->outcome() != former->file) {
        release_claim(entry.former_device);
    }
    tell_of_claim(entry.name, *entry.found.claim, entry.found.extent);
}

void tell_next_steps(const std::vector<Entry>& entries, const ConfigFile& file) {
    for (const Entry& entry : entries) {
        if (entry.found.answers.needs_pin) {
            tell(fmt::format("The SIM in '{0}' needs its PIN: put that into /etc/gcsd/pins/{0}",
                             entry.name));
        }
        if (!file.get(entry.name, "number") && !entry.identity().number) {
            tell(fmt::format("The SIM in '{}' has not told its number: add it to the file",
                             entry.name));
        }
    }
    tell("Next: systemctl restart gcsd && gcsctl doctor");
}

/// Claims the configured modems without asking. So it takes only a port of a modem that carries a
/// connection, or of a device that may not be a modem, going by its maker.
void claim_configured(const ConfigFile& file, const SetupOptions& options) {
    for (const std::string& name : file.modems()) {
        fs::path port = file.device_of(name);
        const auto stick = modem::usb_stick_of(port);
        if (stick && !port.native().starts_with("/dev/serial/")) {
            port = std::ranges::find(stick->ports, fs::canonical(port), &modem::UsbPort::device)
                       ->lasting_name;
        }
        const bool is_serial_link = port.native().starts_with("/dev/serial/");
        if (!is_serial_link && !fs::exists(port)) {
            tell(fmt::format("'{}' is not claimed: plug it in, and run 'gcsctl setup --configured'",
                             name));
        } else if (options.extent || !claimed_extent(port)) {
            const bool is_spare =
                stick ? stick->has_modem_maker() && !stick->connection() : !fs::exists(port);
            const Extent extent = options.extent.value_or(is_spare ? Extent::modem : Extent::port);
            Claim claim(port, extent);
            tell_of_claim(name, claim, extent);
        }
    }
}

void print_result(const std::vector<Entry>& entries, const ConfigFile& file) {
    Json modems = Json::array();
    for (const Entry& entry : entries) {
        modems.push_back({{"name", entry.name},
                          {"device", entry.found.device.string()},
                          {"imei", entry.identity().imei},
                          {"needs_pin", entry.found.answers.needs_pin}});
    }
    fmt::print("{}\n", Json{{"modems", modems}, {"configuration", file.text()}}.dump(
                           -1, ' ', false, Json::error_handler_t::replace));
}

} // namespace

void set_up(const Arguments& arguments, const SetupOptions& options) {
    ConfigFile file(options.file);
    if (options.only_claim) {
        claim_configured(file, options);
        return;
    }
    std::deque<PhoneNumber> numbers;
    for (const std::string& typed : options.numbers) {
        numbers.push_back(checked(PhoneNumber::parse(typed)));
    }
    catch_interruptions();
    std::vector<Entry> entries = find_modems(options);
    assign_sections(entries, file, options.replace);
    assign_numbers(entries, numbers, file);

    if (file.is_new()) {
        file.append("; See gcsd.conf(5). 'gcsctl reload' applies a change.\n");
        if (arguments.socket != default_socket_path) {
            file.append(
                fmt::format("\n[node]\nsocket = {}\n", fs::absolute(arguments.socket).string()));
        }
    }
    std::vector<std::string> changes;
    for (const Entry& entry : entries) {
        const bool is_new = !contains(file.modems(), entry.name);
        is_new ? file.append(new_section(entry)) : change_section(entry, file);
        changes.push_back(fmt::format("Wrote [modem {}] in {}{}", entry.name, options.file,
                                      is_new ? ", with limits of 200 SMS a day and 3,000 a month."
                                             : ", and kept the rest."));
    }
    stop_if_interrupted();
    if (!options.only_print) {
        file.save();
        std::ranges::for_each(changes, tell);
        std::ranges::for_each(entries, settle_claim);
        tell_next_steps(entries, file);
    }
    if (arguments.json) {
        print_result(entries, file);
    } else if (options.only_print) {
        fmt::print("{}", file.text());
    }
}

} // namespace gcs::cli
