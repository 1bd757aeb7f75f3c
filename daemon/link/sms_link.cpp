#include "daemon/link/sms_link.hpp"

namespace gcs::daemon {

using State = modem::ModemStatus::State;

SmsLink::SmsLink(EventLoop& loop, Engine& engine)
    : engine_(engine), sender_(engine), receiver_(engine, sender_),
      timer_(loop, [this] { attend(); }) {
    for (const ModemConfig& config : engine.config().modems) {
        modems_.emplace_back(loop, engine, config, sender_, receiver_,
                             [this] { publish_modems(); });
    }
    publish_modems();
    engine.on_change([this] { attend(); });
}

void SmsLink::publish_modems() {
    std::vector<PhoneNumber> numbers;
    for (const Modem& modem : modems_) {
        if (const auto number = modem.number()) {
            numbers.push_back(*number);
        }
    }
    engine_.set_addresses(std::move(numbers));

    // While a modem is starting, it is too soon to tell.
    if (any_is(State::ready) || !any_is(State::starting)) {
        engine_.set_link(any_is(State::ready));
    }
}

bool SmsLink::any_is(State state) const {
    return std::ranges::any_of(
        modems_, [state](const Modem& modem) { return modem.status().state == state; });
}

void SmsLink::attend() {
    // Until a modem is ready, the parts that a message lacks may be lying on its SIM.
    const bool listening = any_is(State::ready);
    Deadline next;
    const bool stored = engine_.try_step([&](protocol::Node& node) {
        if (listening) {
            receiver_.expire(node);
            next = receiver_.deadline();
        }
        next = earliest(next, sender_.next_retry());
    });
    timer_.set(stored ? next : engine_.now() + Engine::store_retry, engine_.now());
    for (Modem& modem : modems_) {
        modem.wake();
    }
}

} // namespace gcs::daemon
