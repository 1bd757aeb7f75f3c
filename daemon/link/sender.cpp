#include "daemon/link/sender.hpp"

#include "daemon/link/encoding.hpp"
#include "daemon/link/link_forms.hpp"
#include "daemon/log.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::daemon {
namespace {

using protocol::Refusal;
using protocol::Service;

constexpr std::int64_t longest_queue = 10'000;
constexpr std::string_view not_allowed = "the allowed_prefixes of no modem cover";

} // namespace

Sender::Sender(Engine& engine, const Outlets& outlets)
    : engine_(engine), outlets_(outlets), outbox_(engine.store().database()),
      budget_(engine, outlets, outbox_), outcomes_(engine, outbox_, budget_.usage()) {}

OutboxMessage Sender::queue_text(const protocol::Node& node, const Text& text) {
    if (text.words.empty()) {
        refuse(Refusal::Kind::invalid, "the text is empty");
    }
    if (outbox_.count_sending() >= longest_queue) {
        refuse(Refusal::Kind::over_limit, "{} SMS are waiting to leave, which is the limit",
               longest_queue);
    }
    std::vector<const Outlet*> able;
    std::ranges::copy_if(outlets_, std::back_inserter(able), [&text](const Outlet* outlet) {
        return allows(outlet->config, text.recipient) &&
               (text.only_by.empty() || text.only_by == outlet->name());
    });
    if (able.empty()) {
        refuse(Refusal::Kind::invalid, "{} {}", not_allowed, text.recipient);
    }
    OutboxMessage queued = queue({.recipient = text.recipient,
                                  .purpose = "plain",
                                  .urgent = text.urgent,
                                  .only_by = text.only_by},
                                 modem::text_message(text.words), able.front()->config);
    budget_.check_text(node, queued.parts, able);
    return queued;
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
                            const ModemConfig& modem) {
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
                                   .validity =
                                       std::chrono::ceil<std::chrono::minutes>(modem.validity),
                                   .user_data = part};
        pdus.push_back(modem::encode_pdu(submit).value());
    }
    return outbox_.add(std::move(message), pdus);
}

std::optional<Sender::Job> Sender::next(protocol::Node& node, const Outlet& outlet) {
    budget_.review(node);
    if (outlet.allowance.in_all == 0 || paced_until(outlet)) {
        return std::nullopt;
    }
    auto message = choose(node, outlet);
    if (!message) {
        return std::nullopt;
    }
    if (!message->modem.empty() && message->modem != outlet.name()) {
        outbox_.start_over(*message);
    }
    packet_is_next_ = !message->receipt;
    const bool has_more = outbox_.count_parts(*message, PartState::waiting) > 1 ||
                          outbox_.count_sending() > 1 || node.backlog() > 0;
    return Job{outbox_.next_part(*message), has_more && outlet.config.pace == Duration()};
}

std::optional<OutboxMessage> Sender::choose(protocol::Node& node, const Outlet& outlet) {
    const Time now = engine_.now();
    const Routing routing(outlets_, engine_.config().node.timers.sms_delay, now);
    auto waiting =
        outbox_.next(now, [&](const OutboxMessage& any) { return is_for(outlet, routing, any); });
    if (waiting && waiting->urgent) {
        return waiting;
    }
    const bool has_money = outlet.allowance.for_messages > 0;
    if (auto urgent =
            has_money ? take_packet(node, outlet, routing, Service::urgent) : std::nullopt) {
        return urgent;
    }
    if (waiting && (waiting->receipt || !waiting->modem.empty() || !packet_is_next_)) {
        return waiting;
    }
    const auto packet =
        take_packet(node, outlet, routing, has_money ? Service::everything : Service::control);
    return packet ? packet : waiting;
}

/// The core chooses by number where it can. What it hands over for another modem waits for that.
std::optional<OutboxMessage> Sender::take_packet(protocol::Node& node, const Outlet& outlet,
                                                 const Routing& routing, Service service) {
    const bool is_control = service == Service::control;
    const Allowance& allowance = outlet.allowance;
    const std::int64_t room =
        is_control ? allowance.in_all - static_cast<std::int64_t>(node.cost_of_going_away())
                   : allowance.for_messages;
    protocol::Opening opening{capacities_of(outlet.config.encoding), service, [&](PhoneNumber to) {
                                  return !is_allowed(to.text()) ||
                                         routing.is_for(outlet, {to.text(), 1, is_control});
                              }};
    opening.capacities.resize(static_cast<std::size_t>(
        std::clamp<std::int64_t>(room, 1, std::ssize(opening.capacities))));

    while (const auto outgoing = node.next_packet(opening)) {
        const OutboxMessage message =
            queue({.recipient = outgoing->to.text(),
                   .receipt = outgoing->receipt,
                   .purpose = std::string(name_of(outgoing->purpose)),
                   .urgent = service == Service::urgent},
                  packet_to_message(outgoing->packet, outlet.config.encoding), outlet.config);
        if (!is_allowed(message.recipient)) {
            log(Level::warning, "a packet is not sent: {} {}", not_allowed, message.recipient);
            outcomes_.give_up(node, message, {});
        } else if (is_for(outlet, routing, message)) {
            return message;
        }
    }
    return std::nullopt;
}

bool Sender::is_for(const Outlet& outlet, const Routing& routing, const OutboxMessage& message) {
    if (std::ranges::count(outlets_, message.id, &Outlet::in_hand) > 0) {
        return false;
    }
    // What is half gone stays with its modem for as long as that can finish it.
    if (const Outlet* begun_by = outlet_named(message.modem);
        begun_by != nullptr &&
        routing.is_able(*begun_by, {message.recipient,
                                    outbox_.count_parts(message, PartState::waiting), true})) {
        return begun_by == &outlet;
    }
    const Consignment whole{message.recipient, message.parts, message.receipt.has_value()};
    if (const Outlet* chosen = outlet_named(message.only_by)) {
        return chosen == &outlet && routing.is_able(outlet, whole);
    }
    return routing.is_for(outlet, whole);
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
    outcomes_.settle_orphans(node, outlets_);
    budget_.review(node);
    const Time now = engine_.now();
    Deadline first = earliest(outbox_.next_retry(now), budget_.next_renewal());
    for (const Outlet* outlet : outlets_) {
        first = earliest({first, paced_until(*outlet), outlet->breaker.deadline(now)});
    }
    return first;
}

void Sender::drop_disallowed(protocol::Node& node) {
    while (const auto message = outbox_.next(Time::max(), [this](const OutboxMessage& any) {
        return !is_allowed(any.recipient);
    })) {
        outcomes_.give_up(node, *message, fmt::format("{} it", not_allowed));
    }
}

} // namespace gcs::daemon
