#include "daemon/link/outcomes.hpp"

#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"
#include "modem/pdu/address.hpp"

namespace gcs::daemon {
namespace {

using Outcome = modem::SendResult::Outcome;
using protocol::Delivery;

/// How many failures end a message. Only attempts that may be billed count, and all those of a
/// packet: the core sends again what still matters, and a heartbeat must not leave stale.
constexpr std::int64_t most_strikes = 4;
/// How far the age that a report states may be from that of the SMS it is taken for. A report can
/// wait this long for a node that is switched off.
constexpr Duration report_window = 7 * 24h;

Duration pause_after(std::int64_t failures) {
    return std::min<Duration>(500ms * (1 << std::min<std::int64_t>(failures, 12)), 20min);
}

} // namespace

bool Outcomes::attempt(const Outlet& outlet, std::int64_t part_id) {
    auto part = outbox_.find_part(part_id);
    if (!part) {
        return false;
    }
    part->message.modem = outlet.name();
    outbox_.update(part->message);
    outbox_.set_state(*part, PartState::attempting, engine_.now());
    usage_.add(outlet.name(), part->message.purpose);
    return true;
}

void Outcomes::settle(const Outlet& outlet, std::int64_t part_id, const modem::SendResult& result) {
    const auto part = outbox_.find_part(part_id);
    if (!part) {
        return;
    }
    if (result.outcome == Outcome::accepted) {
        outbox_.set_state(*part, PartState::sent, engine_.now(), result.reference);
        part_left(part->message);
    } else if (result.outcome == Outcome::unknown) {
        settle_unknown(*part, result.reason);
    } else {
        settle_failure(outlet, *part, result);
    }
}

void Outcomes::settle_orphans(const Outlets& outlets) {
    for (const OutboxPart& part : outbox_.attempting()) {
        if (!contains(outlets, part.message.id, &Outlet::in_hand)) {
            settle_unknown(part, "gcsd stopped while it was being sent");
        }
    }
}

void Outcomes::settle_unknown(OutboxPart part, const std::string& reason) {
    OutboxMessage& message = part.message;
    log_modem(Level::warning, message.modem,
              fmt::format("an SMS to {} may not have left: {}", message.recipient, reason));
    message.reason = reason;
    // A peer drops a packet that comes twice; a person would read a plain SMS twice.
    const bool goes_again = message.receipt && !std::exchange(message.repeated, true);
    outbox_.set_state(part, goes_again ? PartState::waiting : PartState::unknown, engine_.now());
    part_left(message);
}

void Outcomes::settle_failure(const Outlet& outlet, OutboxPart part,
                              const modem::SendResult& result) {
    OutboxMessage& message = part.message;
    const Time now = engine_.now();
    log_modem(Level::warning, outlet.name(),
              fmt::format("an SMS to {} did not leave: {}", message.recipient, result.reason));
    const bool was_attempted = part.state == PartState::attempting;
    const bool may_be_billed = result.outcome == Outcome::doubtful;
    if (was_attempted && !may_be_billed) {
        usage_.take_back(outlet.name(), message.purpose);
    }
    if (message.failures++ == 0) {
        message.expires = now + outlet.config.validity;
    }
    // While the modem can send to nobody, a failure says nothing against this message.
    if (was_attempted && !outlet.breaker.is_paused() && (may_be_billed || message.receipt)) {
        ++message.strikes;
    }
    const bool is_bad_recipient =
        result.outcome == Outcome::refused ||
        (result.outcome == Outcome::unknown_subscriber && message.failures > 1 &&
         outlet.breaker.blames(message.recipient));
    if (is_bad_recipient || message.strikes >= most_strikes || now >= message.expires) {
        give_up(message, result.reason);
        return;
    }
    outbox_.set_state(part, PartState::waiting, now);
    if (outbox_.count_parts(message, PartState::waiting) == message.parts) {
        message.modem.clear();
    }
    message.reason = result.reason;
    message.not_before = now + pause_after(message.failures);
    outbox_.update(message);
}

void Outcomes::accepted_late(const std::string& modem, std::int64_t part_id,
                             std::uint8_t reference) {
    const auto part = outbox_.find_part(part_id);
    if (part && part->state == PartState::waiting && part->message.modem == modem) {
        // Only a packet is waiting again after an unknown outcome, and now it need not go twice.
        outbox_.set_state(*part, PartState::sent, engine_.now(), reference);

        part_left(part->message);
    } else if (part && part->state == PartState::unknown) {
        outbox_.set_state(*part, PartState::sent, engine_.now(), reference);
        if (!part->message.sending && outbox_.count_parts(part->message, PartState::unknown) == 0) {
            conclude(part->message, Delivery::sent);
        }
    }
}

void Outcomes::part_left(OutboxMessage message) {
    message.sending = outbox_.count_parts(message, PartState::waiting) > 0;
    message.not_before = {};
    outbox_.update(message);
    if (message.sending) {
        return;
    }
    const bool is_doubtful = outbox_.count_parts(message, PartState::unknown) > 0;
    conclude(message, is_doubtful ? Delivery::unknown : Delivery::sent,
             is_doubtful ? message.reason : "");
}

void Outcomes::reported(const std::string& modem, const modem::StatusReport& report) {
    using Verdict = modem::StatusReport::Verdict;
    // A reference comes round after 256 SMS, so the report's own times say which of them is meant.
    const Duration age =
        report.timestamp && report.discharged
            ? std::max<Duration>(report.discharged->utc - report.timestamp->utc, 0s)
            : 0s;
    const auto misfit = [&](const OutboxPart& part) {
        return modem::same_line(part.message.recipient, report.recipient)
                   ? std::chrono::abs(engine_.now() - part.since - age)
                   : Duration::max();
    };
    const std::vector<OutboxPart> parts = outbox_.awaiting_report(modem, report.reference);
    const auto part = std::ranges::min_element(parts, {}, misfit);
    if (part == parts.end() || misfit(*part) > report_window ||
        report.verdict() == Verdict::still_trying) {
        return;
    }
    if (report.verdict() == Verdict::failed) {
        give_up(part->message, fmt::format("the carrier gave up, with status {}", report.status));
        return;
    }
    outbox_.set_state(*part, PartState::delivered, engine_.now());
    if (outbox_.count_parts(part->message, PartState::delivered) == part->message.parts) {
        outbox_.remove(part->message);
        conclude(part->message, Delivery::delivered);
    }
}

void Outcomes::give_up(const OutboxMessage& message, std::string_view reason) {
    outbox_.remove(message);
    conclude(message, Delivery::failed, reason);
}

void Outcomes::withdraw(const OutboxMessage& message, std::string_view reason) {
    const bool is_leaving = outbox_.count_parts(message, PartState::attempting) > 0;
    outbox_.remove(message);
    conclude(message, is_leaving ? Delivery::unknown : Delivery::failed, reason);
}

void Outcomes::conclude(const OutboxMessage& message, Delivery state, std::string_view reason) {
    if (!message.receipt) {
        engine_.events().append(plain_delivery_event(message, engine_.directory(), state, reason));
        const bool may_be_invitation =
            message.purpose == purpose_of_phones && message.copy.empty() && !message.is_of_cluster;
        if (state == Delivery::failed && may_be_invitation) {
            engine_.core().note_failed_text(PhoneNumber::parse(message.recipient).value(),
                                            std::string(reason));
        }
        return;
    }
    using enum protocol::Fate;
    const auto short_of_delivery = state == Delivery::sent ? sent : failed;
    const auto fate = state == Delivery::delivered ? delivered : short_of_delivery;
    engine_.core().settle(*message.receipt, fate);
}

} // namespace gcs::daemon
