#include "modem/driver.hpp"

#include "modem/pdu/pdu.hpp"

#include <array>

namespace gcs::modem {
namespace {

using State = ModemStatus::State;

constexpr Duration relaxed_check_up = 60s;
constexpr Duration watchful_check_up = 3s;
constexpr Duration short_setup_pause = 500ms;
constexpr Duration long_setup_pause = 10s;
/// For this long after a start, a SIM may claim to be busy, missing or broken.
constexpr Duration sim_start_time = 60s;
constexpr Duration radio_off_time = 2s;

/// Lines that show a restart, after which every setting is back at its default.
constexpr std::array<std::string_view, 6> boot_banners{"RDY",      "SMS READY", "SMS DONE",
                                                       "*ATREADY", "+CPIN",     "^SYSSTART"};
constexpr std::array restart_commands{"AT+CFUN=1,1", "AT^RESET"};
constexpr std::array<std::string_view, 3> registration_notices{"+CREG", "+CEREG", "+CGREG"};

/// Whether waiting or a restart may cure the problem.
bool may_pass(Problem problem) {
    return problem == Problem::sim_busy || problem == Problem::no_sim ||
           problem == Problem::no_pdu_mode || problem == Problem::no_storage;
}

Fault describe_outage(Registration registration) {
    return {Problem::no_network, registration == Registration::denied
                                     ? "the network has refused this SIM"
                                     : "it is not registered on a network"};
}

} // namespace

Driver::Driver(Host& host, const Settings& settings, Recovery& recovery, Time now)
    : host_(host), settings_(settings), recovery_(recovery),
      queue_(settings.command_timeout, [this](const Line& line) { notice(line); }),
      route_(queue_, abilities_, recovery.habits()),
      intake_(queue_, host, abilities_, recovery.habits(), route_),
      submission_(queue_, host, settings), ussd_(queue_, recovery.habits(), route_),
      errands_(queue_, ussd_), watch_(queue_, settings), task_(run()) {
    queue_.advance(now);
    task_.start();
}

void Driver::port_lost() {
    submission_.port_lost();
    errands_.abandon();
}

Task<> Driver::run() {
    for (;;) {
        co_await prepare();
        if (is_set_up_) {
            co_await serve();
            is_set_up_ = false;
        }
        if (queue_.fell_silent()) {
            co_await treat_silence();
        } else if (status_.state != State::failed) {
            report(State::starting,
                   status_.state == State::starting ? status_.fault : std::nullopt);
        }
    }
}

Task<> Driver::prepare() {
    const Reply probe = co_await queue_.escape();
    // Some modems print a boot banner without having restarted. Such a banner is ignored later.
    if (const std::string banner = std::exchange(banner_, {});
        !banner.empty() && banner != "+CPIN") {
        const bool kept = co_await has_kept_settings(queue_, abilities_);
        if (kept && probe.echoed == abilities_.echoes && !abilities_.indications.empty()) {
            mere_noise_.insert(banner);
        }
    }
    const bool is_early = !failing_since_ || queue_.now() < *failing_since_ + sim_start_time;
    const Checked<Abilities> abilities =
        co_await set_up(queue_, host_, settings_, recovery_.habits(), is_early);
    if (queue_.lost_step()) {
        co_return;
    }
    recovery_.on_answer(queue_.now());
    if (!abilities) {
        co_await wait_out(abilities.error());
        co_return;
    }
    abilities_ = *abilities;
    watch_.forget();
    is_set_up_ = true;
    co_await intake_.begin();
    if (intake_.fault() && !queue_.lost_step()) {
        is_set_up_ = false;
        co_await wait_out(*intake_.fault());
    } else {
        failing_since_.reset();
    }
}

Task<> Driver::wait_out(Fault fault) {
    // A SIM starts anew when somebody unlocks it, so a lasting fault resets its time to start.
    failing_since_ = may_pass(fault.problem) ? failing_since_.value_or(queue_.now()) : queue_.now();
    const bool is_early = queue_.now() < *failing_since_ + sim_start_time;
    report(is_early && fault.problem == Problem::sim_busy ? State::starting : State::failed, fault);
    if (fault.problem == Problem::radio_off) {
        co_await treat_dead_radio();
    } else if (may_pass(fault.problem) && recovery_.on_stall(queue_.now())) {
        host_.remark("restarting it, so that it looks for its SIM again");
        co_await restart();
    }
    const Time end = queue_.now() + (is_early && may_pass(fault.problem)
                                         ? short_setup_pause
                                         : std::min(long_setup_pause, settings_.command_timeout));
    while (queue_.now() < end && !errands_.has_work()) {
        co_await queue_.rest_until(end);
    }
    co_await errands_.work(); // So that an administrator can enter a PUK.
}

Task<> Driver::treat_dead_radio() {
    const std::optional<Remedy> remedy = recovery_.on_dead_radio(queue_.now());
    if (remedy == Remedy::restart) {
        host_.remark("restarting it, since its radio stays off");
        co_await restart();
    } else {
        remedy_ = remedy;
    }
}

/// Restarts a modem that still answers. If it refuses both the standard command and Huawei's, its
/// USB device is reset.
Task<> Driver::restart() {
    for (const char* command : restart_commands) {
        const Reply reply = co_await queue_.run(command);
        if (reply.outcome != Reply::Outcome::error) {
            co_return;
        }
    }
    remedy_ = Remedy::reset_usb;
}

Task<> Driver::treat_silence() {
    if (std::exchange(has_heard_console_, false)) {
        // No remedy helps against a login console, which takes each line for an attempt to log in.
        report(State::failed, login_console());
        errands_.abandon();
        co_await queue_.pause(long_setup_pause);
        co_return;
    }
    const Remedy remedy = recovery_.on_silence(queue_.now());
    if (recovery_.is_hopeless()) {
        const Fault hung{Problem::hung, "the modem does not answer, and no reset has helped"};
        report(State::failed, hung);
    } else {
        const Fault silent{Problem::silent, "the modem does not answer"};
        report(State::failed, silent);
    }
    errands_.abandon();
    if (remedy == Remedy::restart) {
        host_.remark("restarting it with AT+CFUN=1,1");
        queue_.shout("AT+CFUN=1,1");
    } else if (remedy == Remedy::reopen || remedy == Remedy::reset_usb) {
        remedy_ = remedy;
    }
    co_await queue_.pause(std::min(short_setup_pause, settings_.command_timeout));
}

/// Returns when the modem has to be set up again.
Task<> Driver::serve() {
    check_up_at_once();
    while (!queue_.lost_step()) {
        if (next_check_up_ <= queue_.now()) {
            co_await check_up();
        }
        // Receiving goes first, since a SIM has few slots, but cannot keep us from sending.
        const bool acknowledged_in_time = co_await intake_.work();
        if (!acknowledged_in_time) {
            check_up_at_once();
        }
        if (intake_.fault()) {
            queue_.distrust(); // The next set-up tells a lost setting from a store that is broken.
        }
        if (is_due(route_.deadline(), queue_.now())) {
            co_await route_.change_if_unproven();
        }
        co_await errands_.work();
        const bool sent = co_await send_one();
        if (!sent && !errands_.has_work() && !queue_.lost_step()) {
            const Time next = std::min(next_check_up_, intake_.deadline());
            co_await queue_.rest_until(earliest(next, route_.deadline()).value());
        }
    }
}

void Driver::check_up_at_once() {
    next_check_up_ = next_survey_ = queue_.now();
    doubts_network_ = true;
}

Task<> Driver::check_up() {
    const Network& network = watch_.network();
    const Registration before = network.registration;
    const bool is_routine = !std::exchange(doubts_network_, false) && network.is_usable();
    const bool survey_is_due = next_survey_ <= queue_.now();
    if (survey_is_due) {
        next_survey_ = queue_.now() + relaxed_check_up;
    }
    next_check_up_ = next_survey_;
    if (is_routine) {
        co_await watch_.glance();
    } else {
        co_await watch_.ask_registration();
    }
    if (survey_is_due || network.registration != before) {
        if (!is_routine || network.registration != before) {
            co_await watch_.survey();
        }
        const bool kept = co_await has_kept_settings(queue_, abilities_);
        if (!kept) {
            queue_.distrust();
        }
    }
    if (queue_.lost_step()) {
        co_return;
    }
    if (network.is_usable()) {
        recovery_.on_network();
        report(State::ready);
        co_return;
    }
    report(State::searching, describe_outage(network.registration));
    next_check_up_ = std::min(next_check_up_, queue_.now() + watchful_check_up);
    if (recovery_.on_stall(queue_.now())) {
        co_await cycle_radio();
    }
}

/// The next set-up turns the radio on if it stays off, and enters the PIN if the SIM has been off.
Task<> Driver::cycle_radio() {
    host_.remark("switching its radio off and on, since it finds no network");
    Reply switched_off;
    if (abilities_.has_flight_mode) {
        switched_off = co_await queue_.run("AT+CFUN=4");
    }
    if (!switched_off.ok()) {
        switched_off = co_await queue_.run("AT+CFUN=0");
    }
    if (switched_off.ok()) {
        co_await queue_.pause(radio_off_time);
        co_await queue_.run("AT+CFUN=1");
    } else {
        co_await restart();
    }
    queue_.distrust();
}

Task<bool> Driver::send_one() {
    if (status_.state != State::ready || queue_.lost_step()) {
        co_return false;
    }
    std::optional<Parcel> parcel = host_.next_to_send();
    if (!parcel) {
        co_return false;
    }
    if (!settings_.wants_reports) {
        parcel->pdu = without_report_request(parcel->pdu);
    }
    using Outcome = SendResult::Outcome;
    const Outcome outcome = co_await submission_.send(*parcel);
    if (outcome == Outcome::accepted) {
        recovery_.on_success();
        intake_.expect_answer();
        if (requests_report(parcel->pdu)) {
            route_.expect_report();
        }
    } else if (outcome == Outcome::sim_unfit) {
        queue_.distrust();
    } else if (outcome != Outcome::refused) {
        // The network may be gone, and then the outbox should wait rather than use up its attempts.
        check_up_at_once();
    }
    co_return true;
}

void Driver::notice(const Line& line) {
    route_.notice(line);
    if (is_set_up_ && shows_restart(line)) {
        // No further command may go: a slot number would now mean a message in another store.
        banner_ = line.name.starts_with("AT") ? "" : line.name;
        queue_.distrust();
        // These two banners always mean a real restart, so no answer to a pending SMS will come.
        if (line.name == "RDY" || line.name == "^SYSSTART") {
            queue_.lose_patience();
        }
    } else if (contains(registration_notices, line.name)) {
        next_check_up_ = queue_.now();
        doubts_network_ = true;
    } else if (!intake_.notice(line) && !submission_.notice(line) && !ussd_.notice(line)) {
        has_heard_console_ = has_heard_console_ || (!is_set_up_ && is_login_prompt(line));
        if (is_set_up_ && is_error(line) && std::exchange(late_error_, line.text) != line.text) {
            host_.remark(fmt::format("it reports {} after its last command had ended", line.text));
        }
        queue_.note_useless_line();
        return;
    }
    queue_.wake();
}

bool Driver::shows_restart(const Line& line) const {
    if (line.name.starts_with("AT+")) {
        return !abilities_.echoes;
    }
    return contains(boot_banners, line.name) && !mere_noise_.contains(line.name);
}

void Driver::report(State state, std::optional<Fault> fault) {
    ModemStatus status{state, std::move(fault)};
    if (is_set_up_) {
        status.identity = abilities_.identity;
        status.network = watch_.network();
    }
    if (status != status_) {
        status_ = std::move(status);
        host_.status_changed(status_);
    }
}

} // namespace gcs::modem
