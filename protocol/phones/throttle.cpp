#include "protocol/phones/throttle.hpp"

#include "protocol/identity.hpp"
#include "protocol/limits.hpp"
#include "protocol/wire/codec.hpp"

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

MessageId fingerprint(std::string_view text, std::string_view stamp = {}) {
    return MessageId::from_prefix(hash(encode(std::string(text), std::string(stamp))));
}

/// People say "ok" several times running. Only a machine repeats a sentence to the letter.
unsigned most_in_a_row(std::string_view text) {
    constexpr std::size_t shortest_sentence = 20;
    return text.size() < shortest_sentence ? 3 : 1;
}

} // namespace

void Throttle::Tally::renew(Time now, Duration span) {
    if (now >= ends) {
        *this = {0, now + span};
    }
}

bool Throttle::is_duplicate(std::string_view text, std::string_view stamp) {
    const MessageId mark = fingerprint(text, stamp);
    if (std::ranges::count(delivered_, mark) > 0) {
        return !stamp.empty();
    }
    if (delivered_.size() == limits::remembered_texts) {
        delivered_.erase(delivered_.begin());
    }
    delivered_.push_back(mark);
    return false;
}

Throttle::Verdict Throttle::judge(std::string_view text, const PhoneLimits& limits, Time now) {
    const MessageId mark = fingerprint(text);
    run_ = {mark == last_ && now < run_.ends ? run_.count + 1 : 1, now + 1h};
    last_ = mark;
    if (run_.count > most_in_a_row(text)) {
        return Verdict::repeats;
    }
    hour_.renew(now, 1h);
    day_.renew(now, 24h);
    if (hour_.count >= limits.per_hour || day_.count >= limits.per_day) {
        return Verdict::over_limit;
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
