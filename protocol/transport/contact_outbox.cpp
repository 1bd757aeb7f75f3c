#include "protocol/transport/contact_outbox.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

void ContactOutbox::post(const Token& token, const Addressee& to, Bytes packet,
                         std::optional<NodeId> withdrawn_by) {
    packets_.edit({.token = token, .to = to}) = {token, std::move(packet), withdrawn_by};
}

void ContactOutbox::post_once(const Token& token, const Addressee& to, Bytes packet) {
    packets_.edit({.token = token, .to = to}) = {
        .token = token, .packet = std::move(packet), .attempts = limits::contact_attempts - 1};
}

void ContactOutbox::withdraw(const Token& token) {
    packets_.erase_where([&token](const Pending& pending) { return pending.token == token; });
}

void ContactOutbox::heard_from(const NodeId& node) {
    packets_.erase_where([&node](const Pending& pending) { return pending.withdrawn_by == node; });
}

std::optional<ContactOutbox::Key>
ContactOutbox::first_due(const std::function<bool(const Addressee&)>& wanted) const {
    const auto row = std::ranges::find_if(
        packets_, [&wanted](const auto& any) { return any.second.due && wanted(any.first.to); });
    return row == packets_.end() ? std::nullopt : std::optional(row->first);
}

Dispatch ContactOutbox::take(const Key& key, const Opening& opening) {
    Pending& pending = packets_.edit(key);
    pending.due = false;
    pending.retry.reset();
    pending.attempts += opening.is_free ? 0 : 1;
    return {pending.packet, encode(key)};
}

std::vector<Bytes> ContactOutbox::answers_for(const NodeId& node) const {
    std::vector<Bytes> packets;
    for (const auto& [key, pending] : packets_) {
        if (pending.due && key.to.node == node && is_kind(pending.packet, PacketKind::answer)) {
            packets.push_back(pending.packet);
        }
    }
    return packets;
}

void ContactOutbox::settle(ByteView receipt, Fate fate) {
    const Key key = decode<Key>(receipt).value_or(Key());
    const Pending* pending = packets_.find(key);
    if (pending == nullptr) {
        return;
    }
    if (fate == Fate::delivered || pending->attempts >= limits::contact_attempts) {
        packets_.erase(key);
    } else if (fate == Fate::lost) {
        packets_.edit(key).due = true;
    } else if (!pending->retry && !pending->due) {
        packets_.edit(key).retry =
            context_.now + context_.timers().retry(std::max(pending->attempts, 1U) - 1);
    }
}

std::optional<Token> ContactOutbox::token_in(ByteView receipt) {
    const auto key =
        decode<ReceiptKind>(receipt) == ReceiptKind::contact ? decode<Key>(receipt) : std::nullopt;
    return key ? std::optional(key->token) : std::nullopt;
}

void ContactOutbox::expire() {
    for (const Key& key : packets_.keys_due(&Pending::retry, context_.now)) {
        Pending& pending = packets_.edit(key);
        pending.retry.reset();
        pending.due = true;
    }
}

} // namespace gcs::protocol
