#pragma once

// What passes between the core and ordinary phones. It is all plain SMS.

#include "protocol/base/events.hpp"

namespace gcs::protocol {

struct TextFromPhone {
    /// The sender's number, as the network gave it.
    std::string sender;
    std::string text;
    /// The carrier's time stamp, which tells a duplicate from the same words said again.
    std::string stamp;

    auto fields() { return std::tie(sender, text, stamp); }
};

struct TextToPhone {
    /// The member's message that a text carries. Such a text gets that message's delivery events.
    struct Copy {
        GroupId group;
        MessageId message;

        auto fields() { return std::tie(group, message); }
    };

    Phone to;
    std::string text;
    std::optional<Copy> copy;
    /// Nothing for a text that is not urgent.
    std::optional<bool> is_urgent;
    /// Set if the text tells of lost messages: the group in which they were lost.
    std::optional<GroupId> gap_in;

    /// The group whose messages the text carries or stands for.
    std::optional<GroupId> group() const { return copy ? copy->group : gap_in; }

    auto fields() { return std::tie(to, text, copy, is_urgent, gap_in); }
};

/// Withdraws the texts for a phone that take_post() has handed out, and that have not left yet.
struct Recall {
    PhoneNumber from;
    /// If set, only the texts whose group() is this one are recalled.
    std::optional<GroupId> group;
};

struct Post {
    /// The recalls are to be carried out before the `texts` are queued.
    std::vector<Recall> recalls;
    std::vector<TextToPhone> texts;
    /// Texts to report as failed: there is no room for those in `overflow`, and the phones of those
    /// in `withheld` are paused.
    std::vector<TextToPhone> overflow;
    std::vector<TextToPhone> withheld;
};

} // namespace gcs::protocol
