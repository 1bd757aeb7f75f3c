#include "protocol/group/phones/throttle.hpp"

#include "protocol/base/codec.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

MessageId fingerprint(std::string_view text, std::string_view stamp = {}) {
    return MessageId::from_prefix(hash(encode(std::string(text), std::string(stamp))));
}

} // namespace

void Throttle::Tally::renew(Time now, Duration span) {
    if (now >= ends) {
        *this = {0, now + span};
    }
}

bool Throttle::is_duplicate(std::string_view text, std::string_view stamp) {
    const MessageId mark = fingerprint(text, stamp);
    if (contains(delivered_, mark)) {
        return !stamp.empty();
    }
    remember(delivered_, mark, limits::remembered_texts);
    return false;
}

/// People say "ok" several times running. Only a machine repeats a sentence to the letter.
bool Throttle::is_repeat(std::string_view text, Time now) {
    constexpr std::size_t shortest_sentence = 20;
    constexpr unsigned most_in_a_row = 3;
    const MessageId mark = fingerprint(text);
    run_ = {mark == last_ && now < run_.ends ? run_.count + 1 : 1, now + 1h};
    last_ = mark;
    std::erase_if(sentences_, [now](const auto& row) { return row.second <= now; });
    const bool was_said = sentences_.contains(mark);
    if (text.size() >= shortest_sentence &&
        (was_said || sentences_.size() < limits::remembered_texts)) {
        sentences_[mark] = now + 1h;
    }
    return was_said || run_.count > most_in_a_row;
}

Throttle::Verdict Throttle::judge(std::string_view text, const PhoneLimits& limits, Time now) {
    hour_.renew(now, 1h);
    day_.renew(now, 24h);
    // The limits are checked first, so that a text which they hold back is no repeat when it is
    // tried again.
    if (hour_.count >= limits.per_hour || day_.count >= limits.per_day) {
        return Verdict::over_limit;
    }
    if (is_repeat(text, now) && now < may_reply_until_) {
        return Verdict::repeats;
    }
    ++hour_.count;
    ++day_.count;
    return Verdict::passes;
}

bool Throttle::may_explain(Time now) {
    if (now < quiet_until_) {
        return false;
    }
    quiet_until_ = now + 1h;
    return true;
}

} // namespace gcs::protocol
