#include "modem/intake.hpp"

namespace gcs::modem {
namespace {

/// Notifications get lost or go to another port, so the stores are polled regardless.
constexpr Duration relaxed_polling = 60s;
constexpr Duration watchful_polling = 3s;
/// How long polling stays fast after an SMS or a change of route, while the route is unproven.
/// After that a quiet modem is left in peace, and a wrong route delays one message by a minute.
constexpr Duration trial_time = 5min;
/// Beyond this many, announced messages are left to the next sweep and routed ones are dropped.
constexpr std::size_t most_waiting = 1024;
/// A sound modem routes no further PDU until the last is acknowledged, so few are ever owed.
constexpr int most_acknowledgements = 16;

bool is_store_name(std::string_view name) {
    return name.size() == 2 &&
           std::ranges::all_of(name, [](char letter) { return letter >= 'A' && letter <= 'Z'; });
}

} // namespace

Task<> Intake::begin() {
    mailbox_.forget_selection();
    acknowledgements_owed_ = 0;
    co_await route_.apply();
    announced_.clear();
    last_sweep_ = queue_.now();
    co_await mailbox_.sweep(abilities_.stores, Mailbox::Sweep::thorough);
    // Notifications heard so far may have come by the route that was set before.
    has_heard_notification_ = has_heard_notification_ && abilities_.notification_routes.empty();
}

bool Intake::notice(const Line& line) {
    if (line.name == "+CMTI" || line.name == "+CDSI") {
        const auto index = line.number(1);
        // Quectel modules name the wrong store for a status report.
        const bool is_exact = index && is_store_name(line.field(0)) &&
                              (line.name == "+CMTI" || line.field(0) == "SR");
        if (is_exact && announced_.size() < most_waiting) {
            announced_.push_back({line.field(0), *index});
            mailbox_.note_arrival(announced_.back());
        } else {
            sweep_is_due_ = true;
        }
    } else if (line.name == "+CMT" || line.name == "+CDS") {
        // A routed message exists nowhere else, so it is saved at once. A report waits its turn:
        // it may have overtaken the reply that tells us its reference.
        const bool saved = line.name == "+CMT" && host_.save(line.pdu, std::nullopt);
        if (!saved && routed_.size() < most_waiting) {
            routed_.push_back(line.pdu);
        }
        if (abilities_.needs_acknowledgement && acknowledgements_owed_ < most_acknowledgements) {
            ++acknowledgements_owed_;
        }
    } else if (line.name == "^SMMEMFULL") {
        sweep_is_due_ = true;
    } else {
        return false;
    }
    has_heard_notification_ = has_heard_notification_ || line.name == "+CMTI";
    return true;
}

Time Intake::deadline() const {
    const bool has_work = !announced_.empty() || acknowledgements_owed_ > 0 || sweep_is_due_;
    return has_work ? queue_.now() : last_sweep_ + polling_interval();
}

Task<bool> Intake::work() {
    save_routed();
    bool in_time = true;
    // New acknowledgements wait a round, or a modem that never stops routing would block all else.
    for (auto owed = std::exchange(acknowledgements_owed_, 0); owed > 0; --owed) {
        const Reply reply = co_await queue_.run("AT+CNMA");
        in_time = in_time && reply.ok();
    }
    const std::deque<Slot> slots = std::exchange(announced_, {});
    for (const Slot& slot : slots) {
        if (!sweep_is_due_) {
            const bool found = co_await mailbox_.collect(slot);
            sweep_is_due_ = sweep_is_due_ || !found;
        }
    }
    if (sweep_is_due_ || last_sweep_ + polling_interval() <= queue_.now()) {
        co_await sweep();
    }
    save_routed();
    co_return in_time;
}

Task<> Intake::sweep() {
    // The route is blamed a round later, since a message found in a sweep may be announced after.
    const bool changes_route = std::exchange(found_unannounced_, false) && !has_heard_notification_;
    if (changes_route) {
        ++failed_routes_;
        co_await route_.change();
    }
    const bool was_told = std::exchange(sweep_is_due_, false) || mailbox_.has_left_some();
    announced_.clear();
    last_sweep_ = queue_.now();
    const bool had_heard = std::exchange(has_heard_notification_, false);
    const bool found = co_await mailbox_.sweep(abilities_.stores, Mailbox::Sweep::brief);
    // What is found or heard just after a change says nothing of the new route. Otherwise, a
    // message that nobody announced ends the trust that earlier notifications have earned.
    found_unannounced_ = found && !was_told && !changes_route;
    has_heard_notification_ =
        !changes_route && (has_heard_notification_ || (had_heard && !found_unannounced_));
    failed_routes_ = has_heard_notification_ ? 0 : failed_routes_;
}

bool Intake::trusts_notifications() const {
    const std::size_t routes = abilities_.notification_routes.size();
    const bool is_on_trial =
        routes > 0 && last_sweep_ < std::max(last_sent_, route_.applied_at()) + trial_time;
    const bool all_have_failed = failed_routes_ >= std::max<std::size_t>(routes, 1);
    const bool is_suspect = found_unannounced_ || is_on_trial || all_have_failed;
    return abilities_.announces_messages && (has_heard_notification_ || !is_suspect);
}

Duration Intake::polling_interval() const {
    return trusts_notifications() && !mailbox_.has_left_some() && routed_.empty()
               ? relaxed_polling
               : watchful_polling;
}

void Intake::save_routed() {
    while (!routed_.empty() && host_.save(routed_.front(), std::nullopt)) {
        routed_.pop_front();
    }
}

} // namespace gcs::modem
