#include "daemon/link/modem.hpp"

#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"

namespace gcs::daemon {
namespace {

using State = modem::ModemStatus::State;
using protocol::Node;

std::optional<modem::Problem> problem_of(const modem::ModemStatus& status) {
    return status.fault ? std::optional(status.fault->problem) : std::nullopt;
}

Level level_of(const modem::ModemStatus& status) {
    if (status.state == State::ready) {
        return Level::info;
    }
    // A hung or paused modem is an error, since gcsd has done all that it can.
    return problem_of(status) == modem::Problem::hung || status.state == State::paused
               ? Level::error
               : Level::warning;
}

} // namespace

void Modem::wake() {
    store_result();
    announce_status();
    port_.wake();
}

modem::ModemStatus Modem::status() const {
    modem::ModemStatus shown = outlet_.status;
    if (shown.state == State::ready && outlet_.breaker.is_paused()) {
        shown.state = State::paused;
        shown.fault = {
            modem::Problem::refusing,
            fmt::format("every SMS fails ({}), so the queue is kept and tried now and then",
                        outlet_.breaker.reason())};
    }
    return shown;
}

bool Modem::save(const Bytes& pdu, const std::optional<modem::Slot>& slot) {
    return engine_.try_step(
        [&](Node&) { receiver_.receive(outlet_.name(), pdu, slot, outlet_.is_ready()); });
}

void Modem::deleted(const Bytes& pdu) {
    engine_.try_step([&](Node&) { receiver_.deleted(outlet_.name(), pdu); });
}

std::optional<modem::Parcel> Modem::next_to_send() {
    std::optional<Sender::Job> job;
    if (outlet_.in_hand || !engine_.store_failure().empty() ||
        !engine_.try_step([&](Node& node) { job = sender_.next(node, outlet_); }) || !job) {
        return std::nullopt;
    }
    part_ = job->part;
    outlet_.in_hand = part_.message.id;
    return modem::Parcel{part_.pdu, job->more_follow};
}

bool Modem::record_attempt() {
    bool is_wanted = false;
    return engine_.try_step([&](Node&) {
        is_wanted = sender_.outcomes().attempt(outlet_, part_.id);
    }) && is_wanted;
}

void Modem::sent(const modem::SendResult& result) {
    outlet_.breaker.record(part_.message.recipient, result, engine_.now());
    result_ = result;
    store_result();
    announce_status();
}

void Modem::store_result() {
    if (result_ &&
        engine_.try_step([&](Node&) { sender_.outcomes().settle(outlet_, part_.id, *result_); })) {
        result_.reset();
        outlet_.in_hand.reset();
    }
}

void Modem::accepted_late(std::uint8_t reference) {
    engine_.try_step(
        [&](Node&) { sender_.outcomes().accepted_late(outlet_.name(), part_.id, reference); });
}

modem::PinRecord Modem::recall_pin(const std::string& sim) {
    auto record = modem::PinRecord::doubtful;
    engine_.try_step([&](Node&) { record = records_.recall_pin(port_.config().driver.pin, sim); });
    return record;
}

bool Modem::record_pin(const std::string& sim, modem::PinRecord record) {
    return engine_.try_step(
        [&](Node&) { records_.record_pin(port_.config().driver.pin, sim, record); });
}

void Modem::status_changed(const modem::ModemStatus& status) {
    if (status == outlet_.status) {
        return;
    }
    outlet_.status = status;
    if (status.state == State::ready) {
        outlet_.unready_since.reset();
    } else if (outlet_.is_ready()) {
        outlet_.unready_since = engine_.now();
    }
    if (status.identity && *status.identity != identity_) {
        recognise(*status.identity);
    }
    announce_status();
    engine_.announce_change();
}

void Modem::remark(const std::string& sentence) {
    port_.transcript().add_remark(sentence, engine_.now());
    log_modem(Level::info, outlet_.name(), sentence);
}

void Modem::recognise(modem::Identity identity) {
    const auto differs = [](const std::string& before, const std::string& now) {
        return !before.empty() && !now.empty() && before != now;
    };
    if (differs(identity_.imei, identity.imei)) {
        log_modem(Level::warning, outlet_.name(),
                  fmt::format("another modem is on the port, with the IMEI {}", identity.imei));
    }
    if (differs(identity_.imsi, identity.imsi)) {
        outlet_.breaker = {};
        log_modem(
            Level::warning, outlet_.name(),
            outlet_.config.number || !identity.number
                ? "it has another SIM: make sure that 'number' in the configuration is that SIM's"
                : "it has another SIM");
    } else {
        // A SIM that is busy refuses to tell what it has told before.
        identity.number = identity.number ? identity.number : identity_.number;
        identity.imsi = identity.imsi.empty() ? identity_.imsi : identity.imsi;
    }
    identity_ = std::move(identity);
    engine_.try_step([&](Node&) { records_.remember(identity_); });
}

/// A new set-up that ends as the last one did is no news, nor is a change in wording.
void Modem::announce_status() {
    const modem::ModemStatus now = status();
    if (now.state == State::starting ||
        (now.state == announced_.state && problem_of(now) == problem_of(announced_))) {
        return;
    }
    announced_ = now;
    LogFields fields{{"STATE", name_of(now.state)}};
    if (now.fault) {
        fields["PROBLEM"] = name_of(now.fault->problem);
    }
    const std::string sentence(now.fault ? now.fault->detail : name_of(now.state));
    port_.transcript().add_remark(sentence, engine_.now());
    log_modem(level_of(now), outlet_.name(), sentence, fields);
    engine_.try_step([&](Node&) { engine_.events().append(modem_event(outlet_.name(), now)); });
}

} // namespace gcs::daemon
