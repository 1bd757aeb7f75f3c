#pragma once

#include "protocol/base/events.hpp"
#include "protocol/base/settings.hpp"

#include <map>
#include <set>
#include <string_view>
#include <tuple>
#include <vector>

namespace gcs::protocol {

/// Bounds what the texts of one phone can cost. Two phones that answer each text by themselves
/// would keep each other going for ever; one text that is held back ends that. A repeat alone
/// proves no such loop, so each is judged by the text that may have prompted it.
class Throttle {
public:
    /// Notes the text, and returns whether the carrier has delivered it before.
    bool is_duplicate(std::string_view text, std::string_view stamp);
    /// Forgets the delivered texts, so that the same words count as a new answer, even within the
    /// same second.
    void forget_texts() { delivered_.clear(); }

    /// These two note that we text the phone, which may answer by itself: with a member's message,
    /// or with a phrase of our own.
    void note_message(const Member& author, std::string_view text, Time now);
    void note_phrase(Time now);

    enum class Verdict { passes, repeats, over_limit };
    /// Decides whether a text passes, and if so counts it against the limits.
    Verdict judge(std::string_view text, const PhoneLimits& limits, Time now);

    /// Whether the phone may be told why a text was held back. Its answer to that will be held back
    /// too, so it is told each reason once an hour, unless a message has got through since.
    bool may_explain(std::string reason, Time now);
    void message_passed() { quiet_until_ = {}; }

    auto fields() {
        return std::tie(delivered_, said_, last_, strikes_, may_reply_until_, hour_, day_,
                        quiet_until_, prompts_, explained_);
    }

private:
    struct Tally {
        unsigned count = 0;
        Time ends;

        /// Starts the count anew if its time is over.
        void renew(Time now, Duration span);

        auto fields() { return std::tie(count, ends); }
    };

    /// A text that the phone has been sent within the last hour.
    struct Prompt {
        /// The numbers are stored.
        enum class Source : std::uint8_t { node, phone, phrase };

        Source source = Source::phrase;
        ShortId author;
        MessageId text;
        bool is_sentence = true;
        /// The author has written the same before.
        bool is_stale = true;
        bool is_answered = false;
        Time forgotten;

        auto fields() {
            return std::tie(source, author, text, is_sentence, is_stale, is_answered, forgotten);
        }
    };

    void note(Prompt prompt, Time now);
    unsigned strikes_for(const Prompt& prompt, std::string_view text, Time now) const;
    std::optional<unsigned> answer_a_prompt(std::string_view text, Time now);
    bool is_in_a_loop(std::string_view text, Time now);

    std::vector<MessageId> delivered_;
    /// The phone's texts of the last hour, with when each is forgotten, and the last of them.
    std::map<MessageId, Time> said_;
    MessageId last_;
    /// How much the phone's repeats have looked like a loop, since it last wrote something new.
    Tally strikes_;
    Time may_reply_until_;
    Tally hour_;
    Tally day_;
    Time quiet_until_;
    std::optional<std::vector<Prompt>> prompts_;
    /// The reasons that the phone is not told again before `quiet_until_`.
    std::optional<std::set<MessageId>> explained_;
};

} // namespace gcs::protocol
