#include "protocol/group/phones/throttle.hpp"

#include "protocol/base/codec.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

#include <ranges>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

/// How long a text is remembered.
constexpr Duration memory = 1h;
/// A loop goes round faster than this, unless the network is slow.
constexpr Duration fast_round = 5min;
constexpr unsigned strikes_of_a_loop = 9;
constexpr std::size_t most_explanations = 3;

/// People say "ok" several times running. Only a machine repeats a sentence to the letter.
bool is_sentence(std::string_view text) {
    constexpr std::size_t shortest_sentence = 20;
    return text.size() >= shortest_sentence;
}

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

void Throttle::note_message(const Member& author, std::string_view text, Time now) {
    Prompt prompt{author.phone ? Prompt::Source::phone : Prompt::Source::node, short_id(author.id),
                  fingerprint(text), is_sentence(text)};
    prompt.is_stale = prompts_ && std::ranges::any_of(*prompts_, [&](const Prompt& earlier) {
                          return earlier.author == prompt.author && earlier.text == prompt.text &&
                                 now < earlier.forgotten;
                      });
    note(prompt, now);
}

void Throttle::note_phrase(Time now) {
    note({}, now);
}

void Throttle::note(Prompt prompt, Time now) {
    may_reply_until_ = prompt.forgotten = now + memory;
    std::vector<Prompt>& prompts = prompts_ ? *prompts_ : prompts_.emplace();
    std::erase_if(prompts, [now](const Prompt& any) { return any.forgotten <= now; });
    remember(prompts, prompt, limits::remembered_texts);
}

/// How much a repeated text looks like part of a loop, if it answers that prompt.
unsigned Throttle::strikes_for(const Prompt& prompt, std::string_view text, Time now) const {
    const bool is_fast = said_.contains(last_) && now < said_.at(last_) - memory + fast_round;
    const bool is_echo = said_.contains(prompt.text);
    if (prompt.source == Prompt::Source::node) {
        return prompt.is_stale && is_fast ? 1 : 0;
    }
    if (!prompt.is_stale && !is_echo) {
        return is_fast ? 1 : 0;
    }
    // An alarm and its acknowledgement look like a loop. Holding back the latter ends one as well.
    if (is_sentence(text) && !prompt.is_sentence && !is_echo) {
        return 0;
    }
    if (!is_fast) {
        return 1;
    }
    if (prompt.is_sentence && is_sentence(text)) {
        return strikes_of_a_loop;
    }
    return is_echo || prompt.source == Prompt::Source::phrase ? 3 : 2;
}

/// Takes the text for the answer to the most harmless of the open prompts, and returns its strikes.
/// A person answers just that one, while a machine comes to all the others too.
std::optional<unsigned> Throttle::answer_a_prompt(std::string_view text, Time now) {
    if (!prompts_) {
        return std::nullopt;
    }
    auto open = *prompts_ | std::views::filter([now](const Prompt& any) {
        return !any.is_answered && now < any.forgotten;
    });
    const auto strikes = [&](const Prompt& any) { return strikes_for(any, text, now); };
    const auto best = std::ranges::min_element(open, {}, strikes);
    if (best == open.end()) {
        return std::nullopt;
    }
    const unsigned least = strikes(*best);
    best->is_answered = true;
    // A person leaves a welcome unanswered, which must not count against a later text.
    std::erase_if(*prompts_,
                  [](const Prompt& any) { return any.source == Prompt::Source::phrase; });
    return least;
}

bool Throttle::is_in_a_loop(std::string_view text, Time now) {
    std::erase_if(said_, [now](const auto& row) { return row.second <= now; });
    const auto strikes = answer_a_prompt(text, now);
    last_ = fingerprint(text);
    const bool is_repeat = !said_.insert_or_assign(last_, now + memory).second;
    if (said_.size() > limits::remembered_texts) {
        said_.erase(
            std::ranges::min_element(said_, {}, [](const auto& row) { return row.second; }));
    }
    if (!is_repeat || now >= strikes_.ends) {
        strikes_ = {};
    }
    if (is_repeat && strikes > 0) {
        strikes_ = {strikes_.count + *strikes, now + memory};
    }
    // A machine's answer to being told that it repeats itself has no open prompt either.
    const bool may_be_automatic = strikes ? *strikes > 0 : now < may_reply_until_;
    return is_repeat && may_be_automatic && strikes_.count >= strikes_of_a_loop;
}

Throttle::Verdict Throttle::judge(std::string_view text, const PhoneLimits& limits, Time now) {
    hour_.renew(now, 1h);
    day_.renew(now, 24h);
    // The limits are checked first, so that a text which they hold back is no repeat when it is
    // tried again.
    if (hour_.count >= limits.per_hour || day_.count >= limits.per_day) {
        return Verdict::over_limit;
    }
    if (is_in_a_loop(text, now)) {
        return Verdict::repeats;
    }
    ++hour_.count;
    ++day_.count;
    return Verdict::passes;
}

bool Throttle::may_explain(std::string reason, Time now) {
    // Another size or count makes no other reason.
    std::erase_if(reason, [](char any) { return any >= '0' && any <= '9'; });
    if (now >= quiet_until_ || !explained_) {
        quiet_until_ = now + 1h;
        explained_.emplace();
    }
    return explained_->size() < most_explanations && explained_->insert(fingerprint(reason)).second;
}

} // namespace gcs::protocol
