#include "protocol/admission/letters.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

Letters::Letters(Context& context) : context_(context), letters_(context.ledger, "letters") {}

void Letters::post(const Token& token, const Addressee& to, Bytes packet,
                   std::optional<NodeId> withdrawn_by) {
    letters_.edit({.token = token, .to = to}) = {token, std::move(packet), withdrawn_by};
}

void Letters::post_once(const Token& token, const Addressee& to, Bytes packet) {
    letters_.edit({.token = token, .to = to}) = {
        .token = token, .packet = std::move(packet), .attempts = limits::letter_attempts - 1};
}

void Letters::withdraw(const Token& token) {
    letters_.erase_where([&token](const Letter& letter) { return letter.token == token; });
}

void Letters::heard_from(const NodeId& node) {
    letters_.erase_where([&node](const Letter& letter) { return letter.withdrawn_by == node; });
}

std::optional<Letters::Key>
Letters::first_due(const std::function<bool(const Addressee&)>& wanted) const {
    const auto row = std::ranges::find_if(
        letters_, [&wanted](const auto& any) { return any.second.due && wanted(any.first.to); });
    return row == letters_.end() ? std::nullopt : std::optional(row->first);
}

Dispatch Letters::take(const Key& key, const Opening& opening) {
    Letter& letter = letters_.edit(key);
    letter.due = false;
    letter.retry.reset();
    letter.attempts += opening.is_free ? 0 : 1;
    return {letter.packet, encode(key)};
}

std::vector<Bytes> Letters::answers_for(const NodeId& node) const {
    std::vector<Bytes> packets;
    for (const auto& [key, letter] : letters_) {
        if (letter.due && key.to.node == node && is_kind(letter.packet, PacketKind::answer)) {
            packets.push_back(letter.packet);
        }
    }
    return packets;
}

void Letters::settle(ByteView receipt, Fate fate) {
    const Key key = decode<Key>(receipt).value_or(Key());
    const Letter* letter = letters_.find(key);
    if (letter == nullptr) {
        return;
    }
    if (fate == Fate::delivered || letter->attempts >= limits::letter_attempts) {
        letters_.erase(key);
    } else if (fate == Fate::lost) {
        letters_.edit(key).due = true;
    } else if (!letter->retry && !letter->due) {
        letters_.edit(key).retry =
            context_.now + context_.timers().retry(std::max(letter->attempts, 1U) - 1);
    }
}

void Letters::expire() {
    const auto due = [this](const Letter& letter) { return is_due(letter.retry, context_.now); };
    for (const Key& key : letters_.keys_where(due)) {
        Letter& letter = letters_.edit(key);
        letter.retry.reset();
        letter.due = true;
    }
}

} // namespace gcs::protocol
