#pragma once

#include "protocol/group/group.hpp"
#include "protocol/group/multicast/message_log.hpp"

namespace gcs::protocol {

/// A member as the author of messages in one group.
struct Author {
    GroupId group;
    ShortId member;

    auto fields() { return std::tie(group, member); }
    auto operator<=>(const Author&) const = default;
};

MessageId id_of(const Author& author, const Message& message);

/// Delivers each author's messages once and in order, however they reach us. Only an urgent
/// one does not wait for those that it has overtaken.
///
/// A relayed message is only the relayer's word, so it never suppresses the author's own: one that
/// comes directly is dropped only if we delivered that very message, or reported it as lost.
class Sequencer {
public:
    Sequencer(Context& context, MessageLog& log);

    /// The author must be in the view. Returns the message's id.
    MessageId receive(const Group& group, const ShortId& member, const Message& message,
                      const std::optional<NodeId>& relayer);
    /// Tells the application of a held message of our own, which gets its number later.
    void show_early(const Group& group, const ShortId& member, const Message& message);
    /// Records the next message of an author at this node without delivering it, since the
    /// application has had it already.
    void append_shown(const Group& group, const ShortId& member, const Message& message);
    /// Whether that very message has been delivered, as far as we remember.
    bool has_had(const Author& author, const Message& message) const;
    /// Whether we have had the message under a new number. This goes by its id, and so by its
    /// content, which no other member's renumbering can feign.
    bool has_had_renumbered(const Author& author, const Message& message) const;
    const RunSpans& had_of(const Author& author) const;
    /// Gives up on what is missing up to `number`, reports the gap, and delivers what waited behind
    /// it.
    void skip_through(const Group& group, const ShortId& member, MessageNumber number);
    /// Passes over everything up to `number` without reporting a gap.
    void start_after(const Author& author, MessageNumber number);
    /// Marks all numbers so far of an author at this node as skipped, since the node cannot vouch
    /// for which messages they stand for.
    void disclaim(const Author& author) { progress_.edit(author).skipped = position(author); }
    /// Discards the messages that wait behind a gap, from the one after that number on.
    void discard_early(const Author& author, MessageNumber after);

    MessageNumber position(const Author& author) const { return progress_of(author).position; }
    /// The number of the last message that waits behind a gap, or 0.
    MessageNumber last_early(const Author& author) const;
    /// The number up to which we cannot tell which messages there were.
    MessageNumber skipped(const Author& author) const { return progress_of(author).skipped; }
    /// The number up to which we had the messages and have discarded them.
    MessageNumber forgotten(const Author& author) const { return progress_of(author).forgotten; }
    void forget(const GroupId& group, const std::vector<Logged>& messages);

    Positions positions(const GroupId& group) const;
    /// A digest of the positions of all members that have ever sent anything, except removed ones.
    /// What a reader has sent beyond its right is not counted.
    Digest digest(const Group& group) const;

private:
    struct Progress {
        MessageNumber position = 0;
        MessageNumber skipped = 0;
        MessageNumber forgotten = 0;
        /// The last message that came directly from each of the author's runs, the latest last.
        std::vector<std::pair<RunTag, MessageNumber>> direct;
        /// The messages that were relayed and have not come directly since.
        std::map<MessageNumber, MessageId> relayed;
        std::optional<RunSpans> had;

        auto fields() { return std::tie(position, skipped, forgotten, direct, relayed, had); }
    };

    struct Early {
        Message message;
        std::optional<NodeId> relayer;
        /// Set if the message was urgent, and so has been delivered and waits only to be counted.
        std::optional<bool> is_shown;

        auto fields() {
            return std::tie(message.run, message.number, message.content, relayer, message.former,
                            is_shown);
        }
    };

    using EarlyKey = std::pair<Author, MessageNumber>;

    auto early_of(const Author& author) const {
        return early_.between({author, 0}, {author, std::numeric_limits<MessageNumber>::max()});
    }
    /// How far the author's messages have come, which is nowhere if there is no row yet.
    const Progress& progress_of(const Author& author) const;
    bool note_direct(const Author& author, const Message& message, const MessageId& id,
                     bool is_wanted);

    bool is_shown_early(const Author& author, const Message& message) const;
    void deliver_early(const Group& group, const Author& author);
    void show(const Group& group, const Author& author, const Early& arrival);
    void record(const Group& group, const Author& author, const Message& message);
    void take_displaced(const Group& group, const Author& author, const Early& arrival);
    RunSpans& edit_had(const Author& author);

    Context& context_;
    MessageLog& log_;
    Table<Author, Progress> progress_;
    Table<EarlyKey, Early> early_;
    /// The ids of the latest messages that were delivered under a new number, or a shared one.
    Table<Author, std::vector<MessageId>> renumbered_;
};

} // namespace gcs::protocol
