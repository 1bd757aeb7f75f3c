#include "daemon/link/sender.hpp"

#include "daemon/link/encoding.hpp"
#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::daemon {
namespace {

using protocol::Refusal;

constexpr std::string_view not_allowed = "the allowed_prefixes of no modem cover";

/// A packet needs no narrow claim, since the core has already cut it to what its modem may pay for.
std::optional<Claim> claim_of(const OutboxMessage& message) {
    if (message.receipt) {
        return message.urgent ? std::nullopt : std::optional(Claim::control);
    }
    return message.urgent ? Claim::urgent : Claim::ordinary;
}

Claim claim_of(protocol::Service service) {
    if (service == protocol::Service::control) {
        return Claim::control;
    }
    return service == protocol::Service::urgent_alone ? Claim::urgent : Claim::ordinary;
}

OutboxMessage outbox_form(const Text& text) {
    return {.recipient = text.recipient,
            .purpose = "plain",
            .urgent = text.urgent,
            .only_by = text.only_by};
}

} // namespace

void require_room(Outbox& outbox, std::int64_t texts) {
    if (texts > 0 && outbox.count_sending() + texts > Outbox::longest_queue) {
        refuse(Refusal::Kind::over_limit, "the limit of {} SMS waiting to leave is reached",
               Outbox::longest_queue);
    }
}

std::int64_t Sender::check_text(const protocol::Node& node, const Text& text) {
    if (text.words.empty()) {
        refuse(Refusal::Kind::invalid, "the text is empty");
    }
    require_room(outbox_, 1);
    const auto parts = split(modem::text_message(text.words), 0);
    if (!parts) {
        refuse(Refusal::Kind::over_limit, "{}", parts.error());
    }
    OutboxMessage message = outbox_form(text);
    message.parts = std::ssize(*parts);
    budget_.refresh(node);
    if (const auto obstacle = obstacle_to(message)) {
        throw Refusal(*obstacle);
    }
    return message.parts;
}

OutboxMessage Sender::queue_text(const protocol::Node& node, const Text& text) {
    check_text(node, text);
    const Outlet* const chosen = outlet_named(text.only_by);
    const Duration validity = (chosen != nullptr ? chosen : outlets_.front())->config.validity;
    // The carrier must not keep the text beyond its expiry either, if the phone is off.
    OutboxMessage queued = queue(outbox_form(text), modem::text_message(text.words),
                                 std::min(validity, text.expires_in.value_or(validity)));
    if (text.expires_in) {
        expiries_.add(plain_sms_id(queued.id), *text.expires_in);
    }
    return queued;
}

void Sender::queue_unchecked(OutboxMessage message, const modem::UserData& content) {
    const Duration validity =
        outlets_.empty() ? ModemConfig().validity : outlets_.front()->config.validity;
    if (obstacle_to(queue(std::move(message), content, validity))) {
        distrust_queue();
    }
}

/// Why the message cannot leave for as long as the configuration and the groups stay as they are.
std::optional<Refusal> Sender::obstacle_to(const OutboxMessage& message) const {
    const Outlet* const chosen = outlet_named(message.only_by);
    std::optional<std::int64_t> longest;
    for (const Outlet* outlet : outlets_) {
        if (allows(outlet->config, message.recipient) && (chosen == nullptr || chosen == outlet)) {
            longest = std::max(longest.value_or(0), Budget::longest_text(*outlet, message.urgent));
        }
    }
    if (!longest) {
        return Refusal(Refusal::Kind::invalid,
                       fmt::format("{} {}", not_allowed, message.recipient));
    }
    if (message.parts > *longest && !message.receipt && message.modem.empty()) {
        return Refusal(Refusal::Kind::over_limit,
                       fmt::format("the text needs {} SMS, and sms_per_day or sms_per_month allows "
                                   "{} a day for messages",
                                   message.parts, *longest));
    }
    return std::nullopt;
}

void Sender::check_allowed(const std::string& recipient) const {
    if (!is_allowed(recipient)) {
        refuse(Refusal::Kind::invalid, "{} {}", not_allowed, recipient);
    }
}

bool Sender::is_allowed(std::string_view recipient) const {
    return std::ranges::any_of(
        outlets_, [recipient](const Outlet* outlet) { return allows(outlet->config, recipient); });
}

OutboxMessage Sender::queue(OutboxMessage message, const modem::UserData& content,
                            Duration validity) {
    const bool single = content.units.size() <= content.capacity();
    const auto parts =
        split(content, single ? 0 : outbox_.next_concatenation_reference(message.recipient));
    if (!parts) {
        refuse(Refusal::Kind::over_limit, "{}", parts.error());
    }
    std::vector<Bytes> pdus;
    for (const modem::UserData& part : *parts) {
        const modem::Submit submit{.recipient = message.recipient,
                                   .wants_report = true,
                                   .validity = std::chrono::ceil<std::chrono::minutes>(validity),
                                   .user_data = part};
        pdus.push_back(modem::encode_pdu(submit).value());
    }
    message.queued = engine_.now();
    return outbox_.add(std::move(message), pdus);
}

std::optional<Sender::Job> Sender::next(protocol::Node& node, const Outlet& outlet) {
    expiries_.withdraw_due();
    budget_.review(node);
    if (outlet.allowance.in_all == 0 || paced_until(outlet)) {
        return std::nullopt;
    }
    auto message = choose(outlet);
    if (!message) {
        return std::nullopt;
    }
    if (!message->modem.empty() && message->modem != outlet.name()) {
        outbox_.start_over(*message);
    }
    packet_is_next_ = !message->receipt;
    const bool has_more = outbox_.count_parts(*message, PartState::waiting) > 1 ||
                          outbox_.is_sending_several() || node.links.backlog() > 0;
    return Job{outbox_.next_part(*message), has_more && outlet.config.pace == Duration()};
}

std::optional<OutboxMessage> Sender::choose(const Outlet& outlet) {
    const Time now = engine_.now();
    const Routing routing(outlets_, engine_.config().node.timers.sms_delay, now);
    auto waiting =
        outbox_.next(now, [&](const OutboxMessage& any) { return is_for(outlet, routing, any); });
    if (waiting && waiting->urgent) {
        return waiting;
    }
    const bool has_money = outlet.allowance.for_messages > 0;
    const auto urgently = has_money ? protocol::Service::urgent : protocol::Service::urgent_alone;
    if (auto urgent = take_packet(outlet, routing, urgently)) {
        return urgent;
    }
    if (waiting && (waiting->receipt || !waiting->modem.empty() || !packet_is_next_)) {
        return waiting;
    }
    const auto packet = take_packet(
        outlet, routing, has_money ? protocol::Service::everything : protocol::Service::control);
    return packet ? packet : waiting;
}

/// The core picks a packet for this modem where it can. One for another modem waits in the outbox.
std::optional<OutboxMessage> Sender::take_packet(const Outlet& outlet, const Routing& routing,
                                                 protocol::Service service) {
    const Claim claim = claim_of(service);
    std::int64_t room = outlet.allowance.left_for(claim);
    if (room == 0) {
        return std::nullopt;
    }
    // Control traffic stops short of what the farewell needs, until that is all that is left.
    if (claim == Claim::control && room > outlet.allowance.farewell) {
        room -= outlet.allowance.farewell;
    }
    protocol::Opening opening{capacities_of(outlet.config.encoding), service, [&](PhoneNumber to) {
                                  return !is_allowed(to.text()) ||
                                         routing.is_for(outlet, {to.text(), 1, claim});
                              }};
    opening.capacities.resize(static_cast<std::size_t>(
        std::clamp<std::int64_t>(room, 1, std::ssize(opening.capacities))));

    while (const auto outgoing = engine_.core().next_packet(opening)) {
        OutboxMessage message = queue(
            {.recipient = outgoing->to.text(),
             .receipt = outgoing->receipt,
             .purpose = std::string(name_of(outgoing->purpose)),
             .urgent = is_urgent(service),
             .is_of_cluster = protocol::decode<protocol::ReceiptKind>(outgoing->receipt) ==
                              protocol::ReceiptKind::cluster},
            packet_to_message(outgoing->packet, outlet.config.encoding), outlet.config.validity);
        if (!is_allowed(message.recipient)) {
            log(Level::warning, "a packet is not sent: {} {}", not_allowed, message.recipient);
            outcomes_.give_up(message, {});
        } else if (is_for(outlet, routing, message)) {
            return message;
        }
    }
    return std::nullopt;
}

bool Sender::is_for(const Outlet& outlet, const Routing& routing, const OutboxMessage& message) {
    if (contains(outlets_, message.id, &Outlet::in_hand)) {
        return false;
    }
    // A half-sent message stays with its modem for as long as that modem can finish it.
    if (const Outlet* begun_by = outlet_named(message.modem);
        begun_by != nullptr &&
        routing.is_able(
            *begun_by,
            {message.recipient, outbox_.count_parts(message, PartState::waiting), std::nullopt}) &&
        !is_better_elsewhere(*begun_by, routing, message)) {
        return begun_by == &outlet;
    }
    const Consignment whole{message.recipient, message.parts, claim_of(message)};
    if (const Outlet* chosen = outlet_named(message.only_by)) {
        return chosen == &outlet && routing.is_able(outlet, whole);
    }
    return routing.is_for(outlet, whole);
}

/// Moving to another modem pays for some parts twice, so it takes two failures, and is done once.
bool Sender::is_better_elsewhere(const Outlet& outlet, const Routing& routing,
                                 const OutboxMessage& message) const {
    const Time now = engine_.now();
    const auto would_do = [&](const Outlet* other) {
        return !other->breaker.shuns(message.recipient, now) &&
               routing.is_able(*other, {message.recipient, message.parts, claim_of(message)});
    };
    return message.failures >= 2 && !message.repeated && message.only_by.empty() &&
           outlet.breaker.shuns(message.recipient, now) && std::ranges::any_of(outlets_, would_do);
}

const Outlet* Sender::outlet_named(std::string_view name) const {
    const auto found = std::ranges::find(outlets_, name, &Outlet::name);
    return found == outlets_.end() ? nullptr : *found;
}

Deadline Sender::paced_until(const Outlet& outlet) {
    const auto last =
        outlet.config.pace > Duration() ? budget_.usage().last_sent(outlet.name()) : std::nullopt;
    return last && *last + outlet.config.pace > engine_.now() ? Deadline(*last + outlet.config.pace)
                                                              : std::nullopt;
}

Deadline Sender::attend(protocol::Node& node) {
    outcomes_.settle_orphans(outlets_);
    expiries_.withdraw_due();
    budget_.review(node);
    fail_the_impossible();
    const Time now = engine_.now();
    Deadline first =
        earliest({outbox_.next_retry(now), budget_.next_renewal(), expiries_.deadline()});
    for (const Outlet* outlet : outlets_) {
        first = earliest({first, paced_until(*outlet), outlet->breaker.deadline(now)});
    }
    return first;
}

/// A message that can never leave would otherwise block all later SMS to its recipient for ever.
void Sender::fail_the_impossible() {
    const auto longest = collect(
        outlets_, [](const Outlet* outlet) { return Budget::longest_text(*outlet, false); });
    if (std::exchange(checked_for_, longest) == longest) {
        return;
    }
    for (const OutboxMessage& message : outbox_.waiting()) {
        const auto obstacle = obstacle_to(message);
        // Limits of zero are the user's way to hold the queue for a while.
        const bool is_held = obstacle && obstacle->kind == Refusal::Kind::over_limit &&
                             std::ranges::max(longest) == 0;
        if (obstacle && !is_held && outbox_.count_parts(message, PartState::attempting) == 0) {
            outcomes_.give_up(message, obstacle->what());
        }
    }
}

} // namespace gcs::daemon
