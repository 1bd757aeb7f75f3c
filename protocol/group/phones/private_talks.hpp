#pragma once

#include "protocol/base/events.hpp"

namespace gcs::protocol {

/// The members who have written to one phone in private. A phone has only one thread for all that
/// comes from its host, so its plain texts count as answers for a while, and go to no other member.
class PrivateTalks {
public:
    struct Talk {
        GroupId group;
        MemberId partner;
        Time ends;
        /// When the phone first answered.
        std::optional<Time> answered;
        /// The phone has got a message for everybody since, so it may mean to answer that.
        bool is_overtaken = false;
        /// The phone has been told where its answers go.
        bool is_explained = false;

        auto fields() {
            return std::tie(group, partner, ends, answered, is_overtaken, is_explained);
        }
    };

    /// Notes a message that the phone is sent.
    void note(const MessageEvent& message, Time now);
    /// The talks that a plain text may answer: the unanswered ones, and the latest.
    std::vector<Talk> open(Time now) const;
    /// Whether a text with this group's tag has to count as a private answer, since the last that
    /// the phone has got is a private message from there. That holds for one text only.
    bool takes_tagged_text(const GroupId& group, Time now);
    /// Notes that the phone has written to a member by name. While its plain texts are private, the
    /// next may be for that member too.
    void note_named(const GroupId& group, const MemberId& partner, Time now);
    /// Notes that the phone has written to that member. Returns true if it is to be told that
    /// nobody else has got the text, since it may have meant it for the group.
    bool note_answer(const MemberId& partner, bool was_named, Time now);
    /// Notes that the phone has written to a whole group, which ends the talks that it has
    /// answered.
    void end_answered();
    void end(const Talk& talk);

    auto fields() { return std::tie(talks_); }

private:
    std::vector<Talk> talks_;
};

} // namespace gcs::protocol
