#include "protocol/admission/letters.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

void Letters::post(const Token& token, PhoneNumber to, Bytes packet,
                   std::optional<NodeId> withdrawn_by) {
    letters_.edit({.token = token, .to = to}) = {token, std::move(packet), withdrawn_by};
}

void Letters::post_once(const Token& token, PhoneNumber to, Bytes packet) {
    letters_.edit({.token = token, .to = to}) = {
        .token = token, .packet = std::move(packet), .attempts = limits::letter_attempts - 1};
}

void Letters::withdraw(const Token& token) {
    letters_.erase_where([&token](const Letter& letter) { return letter.token == token; });
}

void Letters::heard_from(const NodeId& node) {
    letters_.erase_where([&node](const Letter& letter) { return letter.withdrawn_by == node; });
}

std::optional<Outgoing> Letters::next(const Opening& opening) {
    const auto row = std::ranges::find_if(letters_, [&opening](const auto& any) {
        return any.second.due && opening.carries(any.first.to);
    });
    if (row == letters_.end()) {
        return std::nullopt;
    }
    Letter& letter = letters_.edit(row->first);
    letter.due = false;
    ++letter.attempts;
    return Outgoing{row->first.to, letter.packet, encode(row->first)};
}

void Letters::settle(ByteView receipt, Fate fate) {
    const Key key = decode<Key>(receipt).value_or(Key());
    const Letter* letter = letters_.find(key);
    if (letter == nullptr) {
        return;
    }
    if (fate == Fate::delivered || letter->attempts >= limits::letter_attempts) {
        letters_.erase(key);
    } else if (!letter->retry && !letter->due) {
        letters_.edit(key).retry = context_.now + context_.timers().retry(letter->attempts - 1);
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
