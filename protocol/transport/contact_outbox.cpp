#include "protocol/transport/contact_outbox.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

ContactOutbox::ContactOutbox(Context& context)
    : context_(context), contact_outbox_(context.ledger, "letters") {}

void ContactOutbox::post(const Token& token, const Addressee& to, Bytes packet,
                         std::optional<NodeId> withdrawn_by) {
    contact_outbox_.edit({.token = token, .to = to}) = {token, std::move(packet), withdrawn_by};
}

void ContactOutbox::post_once(const Token& token, const Addressee& to, Bytes packet) {
    contact_outbox_.edit({.token = token, .to = to}) = {
        .token = token, .packet = std::move(packet), .attempts = limits::contact_attempts - 1};
}

void ContactOutbox::withdraw(const Token& token) {
    contact_outbox_.erase_where(
        [&token](const Pending& contact) { return contact.token == token; });
}

void ContactOutbox::heard_from(const NodeId& node) {
    contact_outbox_.erase_where(
        [&node](const Pending& contact) { return contact.withdrawn_by == node; });
}

std::optional<ContactOutbox::Key>
ContactOutbox::first_due(const std::function<bool(const Addressee&)>& wanted) const {
    const auto row = std::ranges::find_if(contact_outbox_, [&wanted](const auto& any) {
        return any.second.due && wanted(any.first.to);
    });
    return row == contact_outbox_.end() ? std::nullopt : std::optional(row->first);
}

Dispatch ContactOutbox::take(const Key& key, const Opening& opening) {
    Pending& contact = contact_outbox_.edit(key);
    contact.due = false;
    contact.retry.reset();
    contact.attempts += opening.is_free ? 0 : 1;
    return {contact.packet, encode(key)};
}

std::vector<Bytes> ContactOutbox::answers_for(const NodeId& node) const {
    std::vector<Bytes> packets;
    for (const auto& [key, contact] : contact_outbox_) {
        if (contact.due && key.to.node == node && is_kind(contact.packet, PacketKind::answer)) {
            packets.push_back(contact.packet);
        }
    }
    return packets;
}

void ContactOutbox::settle(ByteView receipt, Fate fate) {
    const Key key = decode<Key>(receipt).value_or(Key());
    const Pending* contact = contact_outbox_.find(key);
    if (contact == nullptr) {
        return;
    }
    if (fate == Fate::delivered || contact->attempts >= limits::contact_attempts) {
        contact_outbox_.erase(key);
    } else if (fate == Fate::lost) {
        contact_outbox_.edit(key).due = true;
    } else if (!contact->retry && !contact->due) {
        contact_outbox_.edit(key).retry =
            context_.now + context_.timers().retry(std::max(contact->attempts, 1U) - 1);
    }
}

void ContactOutbox::expire() {
    const auto due = [this](const Pending& contact) { return is_due(contact.retry, context_.now); };
    for (const Key& key : contact_outbox_.keys_where(due)) {
        Pending& contact = contact_outbox_.edit(key);
        contact.retry.reset();
        contact.due = true;
    }
}

} // namespace gcs::protocol
