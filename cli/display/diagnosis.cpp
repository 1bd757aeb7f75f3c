#include "cli/display/diagnosis.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "common/files.hpp"
#include "common/places.hpp"
#include "modem/port/uart.hpp"
#include "modem/port/udev_device.hpp"
#include "modem/port/usb.hpp"
#include "modem/status.hpp"

namespace gcs::cli {
namespace {

using enum Finding::Verdict;

constexpr int weak_signal_dbm = -99;

/// The stages of a modem's start, in the order in which the driver gets past them.
constexpr std::array<std::string_view, 8> stages{"port", "permissions", "modem",        "SIM",
                                                 "PIN",  "receiving",   "registration", "sending"};

struct Cure {
    std::string_view problem;
    std::string_view stage;
    std::string_view advice;
};

constexpr auto cures = std::to_array<Cure>({
    {"no_device", "port",
     "Plug the stick in. If its name has changed, 'gcsctl setup --print' finds it."},
    {"port_in_use", "port", "Stop the other program; 'fuser -v' on the device names it."},
    {"bad_port", "port",
     "Correct 'device' and 'baud_rate'; 'gcsctl setup --print' finds the port."},
    {"no_permission", "permissions",
     "Put gcsd's user into the group that owns the device, usually dialout, and restart gcsd."},
    {"silent", "modem",
     "gcsd will reset it. If this stays, it is not the stick's AT port: stop gcsd and try 'gcsctl "
     "setup --print'."},
    {"hung", "modem",
     "Unplug the stick and plug it in again. If that does not help, this is not its AT port."},
    {"wrong_modem", "modem",
     "Use the link under /dev/serial/by-path as 'device', or correct 'imei'."},
    {"no_pdu_mode", "modem",
     "gcsd needs PDU mode. Check that the SIM is in; if it is, use another stick."},
    {"sim_busy", "SIM", "Wait a minute. If this stays, try the SIM in a phone."},
    {"no_sim", "SIM", "Put the SIM in, or clean its contacts, and plug the stick in again."},
    {"pin_needed", "PIN",
     "Put the PIN into /etc/gcsd/pins/MODEM, or the file that 'pin_file' names, and restart gcsd."},
    {"pin_wrong", "PIN", "Put the right PIN in its place, and restart gcsd."},
    {"pin_last_try", "PIN",
     "Make sure of the PIN, and enter it once by hand: gcsctl at 'AT+CPIN=\"PIN\"'"},
    {"sim_blocked", "PIN",
     R"(Enter the PUK that came with the SIM: gcsctl at 'AT+CPIN="PUK","NEW PIN"')"},
    {"no_storage", "receiving",
     "Try another SIM. If this stays, please send us what 'gcsctl doctor --report' writes."},
    {"radio_off", "modem",
     "gcsd will reset the modem. If this stays, unplug it and plug it in again."},
    {"no_network", "registration",
     "Check the aerial, and that the SIM is active. A stick for 2G or 3G finds nothing where those "
     "networks have closed."},
    {"refusing", "sending",
     "Check the credit with 'sudo gcsctl ussd', and the SMS centre. On LTE, try 'setup = "
     "AT+CGSMS=1'. "
     "'gcsctl reload' then tries again at once."},
});

std::string good_news(std::string_view stage, const Json& modem) {
    const std::string network = describe_network(modem);
    const std::map<std::string_view, std::string> news{
        {"port", field(modem, "device")},
        {"permissions", "gcsd may open the port"},
        {"modem", field(modem, "imei").empty()
                      ? "it answers"
                      : fmt::format("{} {}, IMEI {}", field(modem, "manufacturer"),
                                    field(modem, "model"), field(modem, "imei"))},
        {"SIM", "it answers"},
        {"PIN", "the SIM is unlocked"},
        {"receiving", "its message stores can be read"},
        {"registration", network.empty() ? field(modem, "registration") : network},
        {"sending", "the network is not refusing SMS"}};
    return news.at(stage);
}

std::vector<Finding> examine_stages(const Json& modem) {
    const auto* const cure = std::ranges::find(cures, field(modem, "problem"), &Cure::problem);
    std::vector<Finding> findings;
    bool is_reached = cure != cures.end() || modem.at("state") == "ready";
    for (const std::string_view stage : stages) {
        if (cure != cures.end() && cure->stage == stage) {
            findings.push_back(
                {std::string(stage), failed, field(modem, "detail"), std::string(cure->advice)});
            is_reached = false;
        } else if (is_reached) {
            findings.push_back({std::string(stage), ok, good_news(stage, modem)});
        } else {
            findings.push_back({std::string(stage), skipped});
        }
    }
    if (cure == cures.end() && modem.at("state") != "ready") {
        findings.front() = {"port", failed, "the modem is still " + field(modem, "state"),
                            "Try again in a minute."};
    }
    return findings;
}

bool is_set_up(const Json& modem) {
    return modem.at("state") == "ready" || modem.at("state") == "searching" ||
           modem.at("state") == "paused";
}

Finding examine_signal(const Json& modem) {
    if (modem.at("signal_dbm").is_null()) {
        return is_set_up(modem)
                   ? Finding{"signal", warning, "the modem has no reading", "Check the aerial."}
                   : Finding{"signal", skipped};
    }
    const int dbm = modem.at("signal_dbm");
    return dbm < weak_signal_dbm
               ? Finding{"signal", warning, fmt::format("{} dBm is weak", dbm),
                         "Move the stick to a window, or give it an outside aerial."}
               : Finding{"signal", ok, fmt::format("{} dBm", dbm)};
}

Finding examine_sms_centre(const Json& modem) {
    const char* const advice = "Ask the carrier for its number, and set 'sms_centre'.";
    if (modem.at("sms_centre").is_null()) {
        return is_set_up(modem) ? Finding{"SMS centre", warning, "the SIM does not say", advice}
                                : Finding{"SMS centre", skipped};
    }
    return field(modem, "sms_centre").empty()
               ? Finding{"SMS centre", failed, "the SIM has none", advice}
               : Finding{"SMS centre", ok, field(modem, "sms_centre")};
}

Finding examine_number(const Json& modem) {
    const std::string number = field(modem, "number");
    const std::string stated = field(modem, "sim_number");
    if (number.empty()) {
        return is_set_up(modem)
                   ? Finding{"number", failed, "the SIM does not know it, and groups need it",
                             "Set 'number'."}
                   : Finding{"number", skipped};
    }
    if (!stated.empty() && stated != number) {
        return {"number", warning,
                fmt::format("{} is configured, but the SIM says {}", number, stated),
                "If the SIM is new, correct 'number'. 'gcsctl doctor --self-test' shows whether it "
                "is right."};
    }
    return {"number", ok, number};
}

Finding examine_budget(const Json& modem) {
    if (!modem.contains("sms_left")) {
        return {"budget", warning, "there is no limit",
                "Set 'sms_per_day' and 'sms_per_month' to numbers."};
    }
    const std::string left =
        fmt::format("{} SMS are left for messages, for the next {}",
                    field(modem, "sms_left_for_messages"), field(modem, "renews_in"));
    return modem.at("budget") == "available"
               ? Finding{"budget", ok, left}
               : Finding{"budget", warning, left,
                         "'gcsctl usage' shows where they went. Wait, or raise the limit and "
                         "'gcsctl reload'."};
}

Finding examine_power(const Json& modem) {
    const std::size_t count = modem.at("disconnections");
    return count < modem::suspicious_disconnections
               ? Finding{"power", ok, "the stick does not keep dropping off the bus"}
               : Finding{"power", warning,
                         fmt::format("the stick has gone away {} times within a day", count),
                         "Give it a powered USB hub, or the machine a stronger supply."};
}

bool modem_manager_is_running() {
    return std::ranges::any_of(list_folder("/proc"), [](const std::filesystem::path& process) {
        return read_file(process / "comm", 64) == "ModemManager\n";
    });
}

Finding examine_modem_manager(const std::string& device) {
    if (!modem_manager_is_running()) {
        return {"ModemManager", ok, "it is not running"};
    }
    const auto tty = modem::UdevDevice::of_node(device);
    if (tty && tty->property("ID_MM_DEVICE_IGNORE") == "1") {
        return {"ModemManager", ok, "it has been told to leave this modem alone"};
    }
    if (tty && tty->property("ID_MM_PORT_IGNORE") == "1") {
        return {"ModemManager", ok,
                "it has been told to leave this port alone, and keeps the others"};
    }
    return {"ModemManager", warning, "it is running, and may take the port or its SMS",
            "Run 'gcsctl setup' as root, which claims the modem for gcsd."};
}

/// Looks for a console on the port, the wrong UART, or a stick that is not claimed.
std::optional<Finding> examine_wiring(const Json& modem) {
    const std::string device = field(modem, "device");
    if (modem::is_console(device)) {
        return Finding{"UART", failed, modem::login_console().detail,
                       modem::debug_connector_advice(device).value_or("")};
    }
    if (const auto advice = modem::debug_connector_advice(device); advice && !is_set_up(modem)) {
        return Finding{"UART", warning, "this may be the wrong port", *advice};
    }
    const auto tty = modem::UdevDevice::of_node(device);
    if (tty && tty->property("GCSD_CLAIM").empty() && modem::usb_stick_of(device)) {
        return Finding{"claim", warning,
                       "the modem is not claimed, so gcsd cannot reset it if it hangs",
                       "Run 'gcsctl setup --configured' as root."};
    }
    return std::nullopt;
}

Finding examine_delay(const Json& delay) {
    return delay.at("learned") == delay.at("floor") && delay.at("slower_peers").empty()
               ? Finding{"delay", ok, describe_delay(delay)}
               : Finding{"delay", warning, describe_delay(delay),
                         "SMS have been slow, so repairs and news of failures take longer. That "
                         "ends by itself."};
}

Finding examine_ip(const Json& status) {
    const Json& ip = status.at("ip");
    if (ip.contains("detail")) {
        return {"ip", failed, field(ip, "detail"),
                "Set 'listen' to an address of this machine, and a port that is free."};
    }
    if (status.at("modems").empty() && status.at("connected") == false) {
        return {"ip", failed, "it reaches no peer, and there is no modem",
                "Check the network, and that a firewall lets the UDP port through."};
    }
    return {"ip", ok,
            fmt::format("it reaches {} peer(s){}", field(ip, "peers"),
                        ip.at("advertise").empty() ? ", and can only call out" : "")};
}

Finding examine_radio(const Json& nearby) {
    if (nearby.contains("detail")) {
        return {"radio", failed, field(nearby, "detail"),
                "Bring the interface up with an IPv4 address, and have [ip] listen there."};
    }
    if (nearby.at("other_rules") > 0) {
        return {"radio", warning, field(nearby, "other_rules") + " member(s) have other settings",
                compare_settings};
    }
    return {"radio", ok, field(nearby, "interface") + " is up"};
}

Finding examine_position(const Json& nearby) {
    if (nearby.contains("gpsd_failure")) {
        return {"position", failed, field(nearby, "gpsd_failure"),
                "Start gpsd, or correct 'gpsd'."};
    }
    const Json& position = nearby.at("position");
    if (position.at("has_fix") == false) {
        return {"position", warning, "there is no fix, so this node stays alone",
                "Give the receiver a view of the sky, set 'gpsd', or use 'gcsctl position set'."};
    }
    if (is_too_vague(position, nearby)) {
        return {"position", warning, describe_fix(position) + " is too vague to merge by",
                position.at("source") == "gpsd"
                    ? "Check that the receiver is plugged in, and sees the sky."
                    : "Give a better one every report_period, or with --fixed if it stands still."};
    }
    return {"position", ok, describe_fix(position)};
}

Finding examine_store(const Json& status, const Json& check) {
    if (check.contains("damage")) {
        return {"store", failed, field(check, "damage")};
    }
    if (status.contains("store_failure")) {
        return {"store", failed, field(status, "store_failure"),
                "Make room on that disk. gcsd goes on by itself, and SMS wait on the SIM."};
    }
    return {"store", ok, "it is sound, and takes writes"};
}

} // namespace

std::string_view name_of(Finding::Verdict verdict) {
    return std::array{"ok", "warning", "failed", "skipped"}.at(static_cast<std::size_t>(verdict));
}

std::string line_of(const Finding& finding, std::string_view verdict) {
    const auto& [check, unused, text, advice] = finding;
    return fmt::format("{} {}\n{}", verdict,
                       text.empty() ? check : fmt::format("{:<14}{}", check, styled(text)),
                       advice.empty() ? "" : fmt::format("{:<23}{}\n", "", styled(advice)));
}

std::vector<Finding> examine_modem(const Json& modem) {
    std::vector<Finding> findings = examine_stages(modem);
    findings.insert(findings.end(),
                    {examine_signal(modem), examine_sms_centre(modem), examine_number(modem),
                     examine_budget(modem), examine_power(modem),
                     examine_modem_manager(field(modem, "device"))});
    if (const auto wiring = examine_wiring(modem)) {
        findings.push_back(*wiring);
    }
    return findings;
}

std::vector<Finding> examine_daemon(const Json& status, const Json& store_check) {
    std::vector<Finding> findings{{"daemon", ok, "gcsd " + field(status, "version")},
                                  examine_store(status, store_check)};
    if (!status.at("modems").empty()) {
        findings.push_back(examine_delay(status.at("sms_delay")));
    }
    if (status.contains("ip")) {
        findings.push_back(examine_ip(status));
    }
    if (status.contains("nearby")) {
        findings.insert(findings.end(), {examine_radio(status.at("nearby")),
                                         examine_position(status.at("nearby"))});
    }
    if (status.contains("cluster")) {
        const Json& cluster = status.at("cluster");
        findings.push_back(cluster.contains("reason")
                               ? Finding{"cluster", failed, field(cluster, "reason"),
                                         "See 'corosync-quorumtool', and that gcsd runs on more "
                                         "than half of the servers."}
                               : Finding{"cluster", ok, "it serves " + field(cluster, "name")});
    }
    return findings;
}

std::vector<Finding> examine_machine() {
    std::vector<Finding> findings;
    if (std::error_code ignored; !std::filesystem::exists(default_config_path, ignored)) {
        findings.push_back({"configuration", failed,
                            fmt::format("there is no {}", default_config_path),
                            "Run 'gcsctl setup' as root."});
    }
    const std::vector<std::string> troubles = modem::troubles_of_portless_sticks();
    for (const std::string& trouble : troubles) {
        findings.push_back({"port", failed, trouble});
    }
    const std::vector<modem::UsbStick> sticks = modem::find_usb_sticks();
    for (const modem::UsbStick& stick : sticks) {
        findings.push_back(
            {"port", ok, fmt::format("{} has {} serial ports", stick.product, stick.ports.size())});
    }
    if (sticks.empty() && troubles.empty()) {
        findings.push_back({"port", warning, "no modem is on the USB bus", "Plug the stick in."});
    }
    findings.push_back(
        examine_modem_manager(sticks.empty() ? "" : sticks.front().ports.front().device));
    return findings;
}

} // namespace gcs::cli
