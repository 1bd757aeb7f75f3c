#include "daemon/link/sms_link.hpp"

#include "daemon/link/phone_post.hpp"

namespace gcs::daemon {
namespace {

using State = modem::ModemStatus::State;

} // namespace

SmsLink::SmsLink(EventLoop& loop, Engine& engine)
    : loop_(loop), engine_(engine), sender_(engine, outlets_),
      receiver_(engine, sender_.outcomes()), timer_(loop, [this] { attend(); }) {
    // attend() runs in a turn of its own, so that subscribers get their events first.
    engine.on_change([this] { timer_.start({}); });
    engine.end_steps_with([this](protocol::Node&) { send_posts(engine_, sender_); });
    reconfigure();
}

SmsLink::~SmsLink() {
    engine_.end_steps_with(nullptr);
}

void SmsLink::reconfigure() {
    std::list<Modem> former = std::exchange(modems_, {});
    for (const ModemConfig& config : engine_.config().modems) {
        const auto same = std::ranges::find_if(former, [&config](const Modem& modem) {
            return modem.outlet().name() == config.name && modem.port().config() == config.port;
        });
        if (same == former.end()) {
            modems_.emplace_back(loop_, engine_, config, sender_, receiver_);
        } else {
            same->outlet().config = config;
            same->outlet().breaker = {}; // The user may have mended the cause.
            modems_.splice(modems_.end(), former, same);
        }
    }
    for (Modem& modem : former) {
        modem.port().shut_down();
    }
    outlets_ = collect(modems_, [](Modem& modem) { return &modem.outlet(); });
    publish_modems();
    sender_.distrust_queue();
    timer_.start({});
}

void SmsLink::shut_down() {
    for (Modem& modem : modems_) {
        modem.port().shut_down();
    }
}

/// Tells the engine the modems' numbers and whether SMS works. Returns when a modem that is not
/// ready will next have been so for too long.
Deadline SmsLink::publish_modems() {
    const Time now = engine_.now();
    const protocol::Timers& timers = engine_.config().node.timers;
    std::vector<protocol::OwnNumber> numbers;
    Deadline next;
    for (const Modem& modem : modems_) {
        const Outlet& outlet = modem.outlet();
        if (const auto number = modem.number()) {
            numbers.push_back({*number, outlet.was_ready_within(timers.outage(), now)});
        }
        for (const Duration span : {timers.outage(), Routing::patience(timers.sms_delay)}) {
            if (!outlet.is_ready() && outlet.was_ready_within(span, now)) {
                next = earliest(next, outlet.unready_since.value() + span);
            }
        }
    }
    engine_.set_numbers(std::move(numbers));

    // While a modem is starting, it is too soon to tell that the link is down.
    if (any_is(State::ready) || !any_is(State::starting)) {
        engine_.set_link(any_is(State::ready));
    }
    return next;
}

bool SmsLink::any_is(State state) const {
    return std::ranges::any_of(outlets_,
                               [state](const Outlet* any) { return any->status.state == state; });
}

void SmsLink::attend() {
    Deadline next = publish_modems();
    // After a failure the engine announces a change once the store works again.
    const bool stored = engine_.try_step([&](protocol::Node& node) {
        // Until a modem is ready, the parts that a message lacks may be lying on its SIM.
        if (any_is(State::ready)) {
            receiver_.expire();
            next = earliest(next, receiver_.deadline());
        }
        next = earliest(next, sender_.attend(node));
    });
    if (!stored) {
        sender_.distrust_queue();
    }
    timer_.set(stored ? next : std::nullopt, engine_.now());
    std::ranges::for_each(modems_, &Modem::wake);
}

} // namespace gcs::daemon
