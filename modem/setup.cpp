#include "modem/setup.hpp"

#include "modem/at/error.hpp"
#include "modem/identity.hpp"
#include "modem/sim_lock.hpp"
#include "modem/store_selection.hpp"

#include <array>

namespace gcs::modem {
namespace {

/// Best first. Messages are always stored and announced (the second value is 1), never routed to
/// us, so that a crash cannot lose one. Modems list values that they then refuse, so each is tried.
constexpr std::array indication_settings{"2,1,0,1,0", "2,1,0,2,0", "1,1,0,1,0", "1,1,0,2,0",
                                         "2,1,0,1,1", "2,1,0,2,1", "1,1,0,1,1", "1,1,0,2,1",
                                         "2,1,0,0,0", "1,1,0,0,0", "2,1,0,0,1", "1,1,0,0,1"};

/// Other programs leave UCS2 selected, which turns store names and numbers into hexadecimal. Some
/// modems then want the very name of the next set in that form.
constexpr std::array character_sets{"IRA", "GSM", "004900520041", "00470053004D", "495241"};

bool is_made_by(const Identity& identity, std::string_view maker) {
    return upper_case(identity.manufacturer).find(maker) != std::string::npos;
}

Task<> choose_characters(AtQueue& queue) {
    for (const char* name : character_sets) {
        const Reply chosen = co_await queue.run(fmt::format(R"(AT+CSCS="{}")", name));
        if (chosen.ok()) {
            const Reply reply = co_await queue.attempt("AT+CSCS?");
            const std::string now = reply.first().field(0);
            if (now.empty() || now == "IRA" || now == "GSM") {
                co_return;
            }
        }
    }
}

/// An earlier run may have died with the radio off, and some sticks start so.
Task<Checked<void>> turn_on_radio(AtQueue& queue) {
    const Reply state = co_await queue.attempt("AT+CFUN?");
    const int function = state.first().number(0).value_or(1);
    if (function == 1) {
        co_return Checked<void>();
    }
    const Reply reply = co_await queue.run("AT+CFUN=1");
    const AtError error = AtError::parse(reply.error);
    // Values but 0 and 4 are vendors' own, and may be modes that work. SIM faults are named later.
    const bool is_off = function == 0 || function == 4;
    if (!reply.ok() && is_off && !error.says_busy() && !error.is_equipment({10, 11, 12})) {
        co_return fault(Problem::radio_off, "its radio is off, and it refuses to turn it on ({})",
                        reply.error);
    }
    co_return Checked<void>();
}

Task<std::vector<std::string>> find_stores(AtQueue& queue, Habits& habits) {
    const Reply offered = co_await queue.attempt("AT+CPMS=?");
    // Some modems put all three lists into one more pair of brackets.
    const std::string lists = offered.first().field(0);
    const auto readable = split_fields(trim(lists.substr(0, lists.find(')')), "("));
    std::vector<std::string> stores;
    for (const char* store : {"SM", "ME", "SR"}) {
        bool exists = contains(readable, store);
        if (offered.lines.empty()) {
            StoreSelection selection(queue, habits);
            const auto count = co_await selection.select(store);
            exists = count.has_value();
        }
        if (exists) {
            stores.emplace_back(store);
        }
    }
    // "MT" is "SM" and "ME" together, so it is swept only where one of them cannot be.
    if (contains(readable, "MT") && (!contains(stores, "SM") || !contains(stores, "ME"))) {
        stores.emplace_back("MT");
    }
    co_return stores;
}

Task<> turn_on_indications(AtQueue& queue, const Settings& settings, Abilities& abilities) {
    if (!settings.sets("+CSMS")) {
        co_await queue.attempt("AT+CSMS=0"); // The modem then acknowledges to the network itself.
    }
    const Reply service = co_await queue.attempt("AT+CSMS?");
    abilities.needs_acknowledgement = service.first().number(0) == 1;
    bool is_set = settings.sets("+CNMI");
    for (const char* setting : indication_settings) {
        if (!is_set) {
            const Reply reply = co_await queue.run(fmt::format("AT+CNMI={}", setting));
            is_set = reply.ok();
        }
    }
    if (is_set) {
        const Reply in_force = co_await queue.attempt("AT+CNMI?");
        abilities.indications = in_force.first().fields;
        abilities.announces_messages =
            in_force.first().number(0) != 0 && in_force.first().number(1) != 0;
    }
}

/// Newer firmware can send notifications to all ports, which ends the search for the right one.
Task<std::vector<std::string>> quectel_routes(AtQueue& queue) {
    const Reply offered = co_await queue.attempt("AT+QURCCFG=?");
    const bool offers_all = offered.first().text.find(R"("all")") != std::string::npos;
    std::vector<std::string> routes{"usbat", "usbmodem", "uart1"};
    if (offers_all) {
        routes.assign(1, "all");
    }
    for (std::string& route : routes) {
        route = fmt::format(R"(AT+QURCCFG="urcport","{}")", route);
    }
    co_return routes;
}

Task<> apply_vendor_settings(AtQueue& queue, const Settings& settings, Abilities& abilities) {
    if (is_made_by(abilities.identity, "HUAWEI")) {
        co_await queue.attempt("AT^CURC=0"); // Stops the reports of signal and traffic.
        abilities.has_flight_mode = false;
        if (!settings.sets("^PORTSEL")) {
            abilities.notification_routes = {"AT^PORTSEL=0", "AT^PORTSEL=1"};
        }
    } else if (is_made_by(abilities.identity, "QUECTEL") && !settings.sets("+QURCCFG")) {
        abilities.notification_routes = co_await quectel_routes(queue);
    }
}

Task<> apply_user_settings(AtQueue& queue, Host& host, const Settings& settings) {
    for (const std::string& command : settings.setup_commands) {
        const Reply reply = co_await queue.run(command);
        if (reply.outcome == Reply::Outcome::error) {
            // The command is logged without its values, which may hold a password.
            host.remark(fmt::format("the set-up command {} has failed: {}",
                                    command.substr(0, command.find('=')), reply.error));
        }
    }
}

/// Checks that the SIM's message service is up. Set-up must not go on before that, or each refusal
/// would be taken for a lack of ability.
Task<Checked<void>> await_message_service(AtQueue& queue, Habits& habits,
                                          bool sim_may_be_starting) {
    const Reply pdu_mode = co_await queue.run("AT+CMGF=0");
    if (AtError::parse(pdu_mode.error).says_busy()) {
        co_return fault(Problem::sim_busy, "the SIM is busy ({})", pdu_mode.error);
    }
    if (pdu_mode.outcome == Reply::Outcome::error) {
        co_return fault(Problem::no_pdu_mode, "the modem refuses PDU mode ({})", pdu_mode.error);
    }
    co_await choose_characters(queue);
    const Reply stores = co_await queue.run("AT+CPMS?");
    const AtError error = AtError::parse(stores.error);
    bool is_busy =
        error.says_busy() || error.is_equipment({13}) || error.is_message_service({310, 313});
    if (!stores.ok() && !is_busy && sim_may_be_starting) {
        // The error means a busy SIM, unless it only means that no store has been chosen yet.
        StoreSelection selection(queue, habits);
        const auto count = co_await selection.select("SM");
        is_busy = !count;
    }
    if (is_busy) {
        co_return fault(Problem::sim_busy, "the SIM is busy ({})", stores.error);
    }
    co_return Checked<void>();
}

} // namespace

Task<Checked<Abilities>> set_up(AtQueue& queue, Host& host, const Settings& settings,
                                Habits& habits, bool sim_may_be_starting) {
    co_await queue.run("ATE0");
    const Reply error_format = co_await queue.run("AT+CMEE=1");
    Abilities abilities;
    abilities.echoes = error_format.echoed;
    abilities.identity = co_await ask_about_modem(queue);
    if (!settings.imei.empty() && !abilities.identity.imei.starts_with(settings.imei)) {
        co_return fault(Problem::wrong_modem, "the modem on this port has the IMEI '{}', not {}",
                        abilities.identity.imei, settings.imei);
    }
    Checked<void> usable = co_await turn_on_radio(queue);
    if (usable && !settings.pin.empty()) {
        co_await choose_characters(queue); // Or the PIN might be read as hexadecimal.
    }
    if (usable) {
        usable = co_await unlock_sim(queue, host, settings.pin);
    }
    if (usable) {
        usable = co_await await_message_service(queue, habits, sim_may_be_starting);
    }
    if (!usable) {
        co_return tl::unexpected(usable.error());
    }
    abilities.stores = co_await find_stores(queue, habits);
    co_await apply_vendor_settings(queue, settings, abilities);
    co_await ask_about_sim(queue, abilities.identity);
    co_await queue.attempt("AT+CREG=1");
    co_await queue.attempt("AT+CEREG=1");
    co_await queue.attempt("AT+COPS=3,0"); // The operator by name.
    co_await apply_user_settings(queue, host, settings);
    co_await turn_on_indications(queue, settings, abilities);
    co_return abilities;
}

Task<bool> has_kept_settings(AtQueue& queue, const Abilities& abilities) {
    if (!abilities.indications.empty()) {
        const Reply reply = co_await queue.ask("AT+CNMI?");
        co_return reply.first().fields == abilities.indications;
    }
    const Reply format = co_await queue.ask("AT+CMGF?");
    co_return format.first().number(0) != 1;
}

} // namespace gcs::modem
