#pragma once

#include "protocol/base/context.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

struct Logged {
    ShortId author;
    MessageId id;
    Message message;
    Time when;
    /// The digest of our progress just after the message was delivered.
    Digest progress;

    auto fields() {
        return std::tie(author, id, message.run, message.number, message.content, when, progress,
                        message.former);
    }
};

/// The delivered messages that some member may still lack, in the order of delivery. It is also
/// the history of the states that our progress has been in.
class MessageLog {
public:
    explicit MessageLog(Context& context) : rows_(context.ledger, "log") {}

    /// Appends a message, and returns the oldest ones that are taken out to make room.
    std::vector<Logged> append(const GroupId& group, const Logged& logged);
    std::vector<Logged> take_oldest(const GroupId& group, std::size_t count);
    void clear(const GroupId& group);
    void erase(const GroupId& group, const std::set<MessageId>& messages);
    /// The messages that have led to the state `progress`, oldest first. Without a digest, all
    /// messages.
    std::vector<Logged> through(const GroupId& group, const std::optional<Digest>& progress) const;
    /// Takes out and returns the messages that were delivered before `time`.
    std::vector<Logged> take_older_than(const GroupId& group, Time time);
    bool is_renumbered(const GroupId& group, const MessageId& id) const;
    std::optional<Time> oldest(const GroupId& group) const;
    std::vector<Logged> all_of(const GroupId& group, const ShortId& author) const;

    /// The messages that `ask` wants, by number, up to `last`. If there are any, they begin with
    /// the earlier ones whose numbers a restored author may have used twice: the asker may have had
    /// only the other message of such a number.
    std::multimap<MessageNumber, Message> messages_for(const GroupId& group, const Ask& ask,
                                                       MessageNumber last) const;
    /// When our progress last moved on from this state, if it was ever in it.
    std::optional<Time> left_state(const GroupId& group, const Digest& progress, Time now) const;
    std::ptrdiff_t count_between(const GroupId& group, Time first, Time last) const;

private:
    using Key = std::pair<GroupId, std::uint64_t>;

    auto rows_of(const GroupId& group) const {
        return rows_.between({group, 0}, {group, std::numeric_limits<std::uint64_t>::max()});
    }
    std::vector<Logged> take_up_to(const Key& last);

    Table<Key, Logged> rows_;
};

} // namespace gcs::protocol
