#pragma once

#include "protocol/base/settings.hpp"

#include <map>
#include <string_view>
#include <tuple>
#include <vector>

namespace gcs::protocol {

/// Bounds what the texts of one phone can cost. Two phones that answer each text by themselves
/// would keep each other going for ever; one text that is held back ends that.
class Throttle {
public:
    /// Notes the text, and returns whether the carrier has delivered it before.
    bool is_duplicate(std::string_view text, std::string_view stamp);
    /// Forgets the delivered texts, so that the same words count as a new answer, even within the
    /// same second.
    void forget_texts() { delivered_.clear(); }

    /// Notes that we have texted the phone. Only in the hour after that can a text from it be an
    /// automatic reply.
    void note_written_to(Time now) { may_reply_until_ = now + std::chrono::hours(1); }

    enum class Verdict { passes, repeats, over_limit };
    /// Decides whether a text passes, and if so counts it against the limits.
    Verdict judge(std::string_view text, const PhoneLimits& limits, Time now);

    /// Whether the phone may be told why a text was held back. Its answer to that will be held back
    /// too, so it is told once an hour, unless a message has got through since.
    bool may_explain(Time now);
    void message_passed() { quiet_until_ = {}; }

    auto fields() {
        return std::tie(delivered_, sentences_, last_, run_, may_reply_until_, hour_, day_,
                        quiet_until_);
    }

private:
    struct Tally {
        unsigned count = 0;
        Time ends;

        /// Starts the count anew if its time is over.
        void renew(Time now, Duration span);

        auto fields() { return std::tie(count, ends); }
    };

    bool is_repeat(std::string_view text, Time now);

    std::vector<MessageId> delivered_;
    /// The sentences of the last hour, with when each is forgotten.
    std::map<MessageId, Time> sentences_;
    /// The last text, and how often in a row it has come.
    MessageId last_;
    Tally run_;
    Time may_reply_until_;
    Tally hour_;
    Tally day_;
    Time quiet_until_;
};

} // namespace gcs::protocol
