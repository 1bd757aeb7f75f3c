#include "daemon/link/sender.hpp"

#include "daemon/json_forms.hpp"
#include "daemon/link/encoding.hpp"
#include "daemon/log.hpp"
#include "modem/pdu/address.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::daemon {
namespace {

using namespace std::chrono_literals;
using Outcome = modem::SendResult::Outcome;
using protocol::Delivery;
using protocol::Refusal;

/// Some networks refuse a longer one.
constexpr std::chrono::minutes validity = 72h;
constexpr std::int64_t longest_queue = 10'000;
/// With the pauses below, an SMS is tried for about two hours.
constexpr int most_failures = 16;
/// For attempts that may each be billed, and for packets: the core sends again what still matters,
/// and a heartbeat must not leave stale.
constexpr int few_failures = 4;

Duration pause_after(int failures) {
    return std::min<Duration>(500ms * (1 << failures), 20min);
}

bool could_ever_send(const ModemConfig& modem, std::size_t parts) {
    constexpr int unlimited = std::numeric_limits<int>::max();
    return std::cmp_less_equal(parts, std::min(modem.sms_per_day.value_or(unlimited),
                                               modem.sms_per_month.value_or(unlimited)));
}

} // namespace

Sender::Sender(Engine& engine)
    : engine_(engine), outbox_(engine.store().database()), usage_(engine.store().database()) {
    std::vector<std::string> names;
    std::ranges::transform(engine.config().modems, std::back_inserter(names), &ModemConfig::name);
    outbox_.keep_modems(names);
}

Sender::Queued Sender::queue_text(const std::string& recipient, std::string_view text) {
    if (text.empty()) {
        refuse(Refusal::Kind::invalid, "the text is empty");
    }
    if (queue_length() >= longest_queue) {
        refuse(Refusal::Kind::over_limit, "{} SMS are waiting to leave, which is the limit",
               longest_queue);
    }
    const Queued queued = queue(recipient, modem::text_message(text), std::nullopt);
    if (std::ranges::none_of(engine_.config().modems, [&queued](const ModemConfig& modem) {
            return could_ever_send(modem, queued.parts);
        })) {
        refuse(Refusal::Kind::over_limit,
               "the text needs {} SMS, which is more than sms_per_day or sms_per_month allows",
               queued.parts);
    }
    return queued;
}

Sender::Queued Sender::queue(const std::string& recipient, const modem::UserData& message,
                             const std::optional<Bytes>& receipt) {
    const bool single = message.units.size() <= message.capacity();
    const auto parts = split(message, single ? 0 : outbox_.next_concatenation_reference(recipient));
    if (!parts) {
        refuse(Refusal::Kind::over_limit, "{}", parts.error());
    }
    std::vector<Bytes> pdus;
    for (const modem::UserData& part : *parts) {
        const modem::Submit submit{
            .recipient = recipient, .wants_report = true, .validity = validity, .user_data = part};
        pdus.push_back(modem::encode_pdu(submit).value());
    }
    return {outbox_.add(recipient, receipt, pdus), pdus.size()};
}

std::optional<Bytes> Sender::next(protocol::Node& node, const ModemConfig& modem) {
    if (const auto interrupted = outbox_.attempting(modem.name)) {
        settle_attempt(node, modem, *interrupted,
                       {.reason = "gcsd stopped while it was being sent"});
    }
    const auto part = can_afford(modem, 1) ? choose(node, modem) : std::nullopt;
    const bool spent =
        !can_afford(modem, part ? outbox_.count_parts(part->message, PartState::waiting) : 1);
    if (spent ? spent_modems_.insert(modem.name).second : spent_modems_.erase(modem.name) > 0) {
        engine_.events().append(budget_event(modem.name, spent));
        log(Level::warning, "modem {}: {}", modem.name,
            spent ? "its SMS budget is spent, and its queue is held"
                  : "it has an SMS budget again");
    }
    if (!part || spent) {
        return std::nullopt;
    }
    outbox_.reserve(part->message.id, modem.name);
    outbox_.set_state(*part, PartState::attempting);
    usage_.add(modem.name, 1);
    return part->pdu;
}

std::optional<OutboxPart> Sender::choose(protocol::Node& node, const ModemConfig& modem) {
    auto part = outbox_.next_waiting(modem.name, engine_.now());
    const bool starts_plain = part && !part->message.receipt && !part->begun;
    if (!part || (starts_plain && packet_is_next_)) {
        if (const auto outgoing = node.next_packet(capacities_of(modem.encoding))) {
            const Queued queued =
                queue(outgoing->to.text(), packet_to_message(outgoing->packet, modem.encoding),
                      outgoing->receipt);
            outbox_.reserve(queued.id, modem.name);
            part = outbox_.next_waiting(modem.name, engine_.now());
        }
    }
    packet_is_next_ = part && !part->message.receipt;
    return part;
}

bool Sender::can_afford(const ModemConfig& modem, std::int64_t parts) {
    return (!modem.sms_per_day || usage_.today(modem.name) + parts <= *modem.sms_per_day) &&
           (!modem.sms_per_month || usage_.this_month(modem.name) + parts <= *modem.sms_per_month);
}

void Sender::sent(protocol::Node& node, const ModemConfig& modem, const modem::SendResult& result) {
    if (const auto part = outbox_.attempting(modem.name)) {
        settle_attempt(node, modem, *part, result);
    }
}

void Sender::settle_attempt(protocol::Node& node, const ModemConfig& modem, OutboxPart part,
                            const modem::SendResult& result) {
    OutboxMessage& message = part.message;
    if (result.outcome == Outcome::accepted) {
        outbox_.set_state(part, PartState::sent, result.reference);
        part_left(node, message);
        return;
    }
    log(Level::warning, "modem {}: an SMS to {} {}: {}", modem.name, message.recipient,
        result.outcome == Outcome::unknown ? "may not have left" : "did not leave", result.reason);

    if (result.outcome != Outcome::unknown) {
        const bool may_be_billed = result.outcome == Outcome::doubtful;
        usage_.add(modem.name, may_be_billed ? 0 : -1);
        ++message.failures;
        if (result.outcome == Outcome::refused ||
            message.failures >= (message.receipt || may_be_billed ? few_failures : most_failures)) {
            conclude(node, message, Delivery::failed, result.reason);
            return;
        }
        outbox_.set_state(part, PartState::waiting);
        outbox_.update(message, engine_.now() + pause_after(message.failures));
    } else if (message.receipt && !message.repeated) {
        // A peer drops a packet that comes twice; a person would read a plain SMS twice.
        message.repeated = true;
        outbox_.set_state(part, PartState::waiting);
        outbox_.update(message);
    } else {
        outbox_.set_state(part, PartState::unknown);
        part_left(node, message);
    }
}

void Sender::part_left(protocol::Node& node, OutboxMessage message) {
    if (outbox_.count_parts(message, PartState::waiting) > 0) {
        return;
    }
    message.sending = false;
    outbox_.update(message);
    const bool doubtful = outbox_.count_parts(message, PartState::unknown) > 0;
    conclude(node, message, doubtful ? Delivery::unknown : Delivery::sent);
}

void Sender::reported(protocol::Node& node, const std::string& modem,
                      const modem::StatusReport& report) {
    using Verdict = modem::StatusReport::Verdict;
    const std::vector<OutboxPart> parts = outbox_.awaiting_report(modem, report.reference);
    const auto part = std::ranges::find_if(parts, [&report](const OutboxPart& candidate) {
        return modem::same_line(candidate.message.recipient, report.recipient);
    });
    if (part == parts.end() || report.verdict() == Verdict::still_trying) {
        return;
    }
    if (report.verdict() == Verdict::failed) {
        conclude(node, part->message, Delivery::failed,
                 fmt::format("the carrier gave up, with status {}", report.status));
        return;
    }
    outbox_.set_state(*part, PartState::delivered);
    if (outbox_.all_delivered(part->message)) {
        conclude(node, part->message, Delivery::delivered);
    }
}

void Sender::conclude(protocol::Node& node, const OutboxMessage& message, Delivery state,
                      std::string_view reason) {
    if (state != Delivery::sent) {
        outbox_.remove(message);
    }
    if (!message.receipt) {
        engine_.events().append(plain_delivery_event(message.id, message.recipient, state, reason));
    } else if (state == Delivery::delivered) {
        node.settle(*message.receipt, protocol::Fate::delivered);
    } else {
        node.settle(*message.receipt,
                    state == Delivery::sent ? protocol::Fate::sent : protocol::Fate::failed);
    }
}

} // namespace gcs::daemon
