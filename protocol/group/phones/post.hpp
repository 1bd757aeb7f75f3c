#pragma once

// What passes between the core and ordinary phones. It is all plain SMS.

#include "protocol/base/events.hpp"

namespace gcs::protocol {

struct TextFromPhone {
    /// As the network gave it.
    std::string sender;
    std::string text;
    /// The carrier's time stamp, which tells a duplicate from the same words said again.
    std::string stamp;

    auto fields() { return std::tie(sender, text, stamp); }
};

struct TextToPhone {
    /// It is a member's message, and gets delivery events as such.
    struct Copy {
        GroupId group;
        MessageId message;

        auto fields() { return std::tie(group, message); }
    };

    Phone to;
    std::string text;
    std::optional<Copy> copy;
    /// Nothing for an ordinary one.
    std::optional<bool> is_urgent;
    /// Set if the text tells of messages of that group that are lost.
    std::optional<GroupId> gap_in;

    /// The group whose messages the text carries or stands for.
    std::optional<GroupId> group() const { return copy ? copy->group : gap_in; }

    auto fields() { return std::tie(to, text, copy, is_urgent, gap_in); }
};

/// What was handed out for this phone and has not left yet must not leave.
struct Recall {
    PhoneNumber from;
    /// If there is one, just the copies of its messages are meant.
    std::optional<GroupId> group;
};

struct Post {
    /// To be done first.
    std::vector<Recall> recalls;
    std::vector<TextToPhone> texts;
    /// These two are to be reported as failed: there is no room for the first, and the phones of
    /// the second are paused.
    std::vector<TextToPhone> overflow;
    std::vector<TextToPhone> withheld;
};

} // namespace gcs::protocol
