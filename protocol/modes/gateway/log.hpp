#pragma once

#include "protocol/base/context.hpp"
#include "protocol/modes/gateway/records.hpp"

namespace gcs::protocol::gateway {

/// One member, as the author of messages in one group.
struct AuthorKey {
    GroupId group;
    ShortId author;

    static AuthorKey first_of(const GroupId& group) { return {group, {}}; }
    static AuthorKey last_of(const GroupId& group) { return {group, ShortId::highest()}; }

    auto fields() { return std::tie(group, author); }
    auto operator<=>(const AuthorKey&) const = default;
};

/// The rows of a table keyed by AuthorKey that belong to one group.
auto rows_in(const auto& table, const GroupId& group) {
    return table.between(AuthorKey::first_of(group), AuthorKey::last_of(group));
}

/// The latest messages of each group, in whatever order they have come.
class Log {
public:
    /// `name` names the log's tables, and so is part of the stored format.
    Log(Context& context, const std::string& name)
        : context_(context), messages_(context.ledger, name),
          spans_(context.ledger, name + " spans"), turns_(context.ledger, name + " turns") {}

    struct Kept {
        PackedMessage message;
        /// The message was handed in at this node, and not relayed by another gateway.
        bool is_ours = false;
        std::uint64_t turn = 0;
        /// The remaining fields are missing in rows that release 0.1.0 has stored.
        std::optional<JoinNumber> known_joins;
        std::optional<Time> since;
        std::optional<bool> is_partial;
        /// The gateways that were silent when the message was handed in here, and have not said
        /// since how far they have its author's messages.
        std::optional<Gateways> untold;

        JoinsKnown joins() const { return {known_joins.value_or(0), is_partial.has_value()}; }
        Relay relay(const ShortId& author) const {
            return {author, message, joins().latest, is_partial};
        }

        auto fields() {
            return std::tie(message, is_ours, turn, known_joins, since, is_partial, untold);
        }
    };

    /// Keeps the message. Returns false if the author's message of that number is kept already.
    bool add(const AuthorKey& key, const PackedMessage& message, bool is_ours,
             JoinsKnown joins = {});
    const Kept& at(const AuthorKey& key, MessageNumber number) const {
        return messages_.at({key, number});
    }
    Kept& edit(const AuthorKey& key, MessageNumber number) { return messages_.edit({key, number}); }
    const PackedMessage* find(const AuthorKey& key, MessageNumber number) const;
    /// The author's kept messages from number `first` on, in rising order.
    auto from(const AuthorKey& key, MessageNumber first) const {
        return std::views::values(messages_.between({key, first}, {key, no_end}));
    }
    /// The lowest number of a kept message of the author, from `first` on.
    std::optional<MessageNumber> next(const AuthorKey& key, MessageNumber first) const;
    /// The kept messages that the Want asks for, as many as fit in one answer.
    std::vector<PackedMessage> answer(const GroupId& group, const Want& want) const;

    /// The turn of the group's latest message, which is how many have been added.
    std::uint64_t turn(const GroupId& group) const { return turns_.get(group); }
    /// The author's highest message number that is known to exist.
    MessageNumber highest(const AuthorKey& key) const;
    Positions positions(const GroupId& group) const;
    std::size_t count_authors(const GroupId& group) const {
        return static_cast<std::size_t>(std::ranges::distance(rows_in(spans_, group)));
    }
    void note(const AuthorKey& key, MessageNumber highest);
    /// The number up to which the author's missing messages are given up: no node can supply them.
    MessageNumber floor(const AuthorKey& key) const;
    void give_up(const AuthorKey& key, MessageNumber through);

    void erase(const AuthorKey& key, MessageNumber number) { messages_.erase({key, number}); }
    void erase(const AuthorKey& key);
    void erase(const GroupId& group);
    /// Gives up the messages that were added before that time, unless they are `needed`.
    void
    forget_older_than(Time time,
                      const std::function<bool(const AuthorKey&, const PackedMessage&)>& needed);
    std::optional<Time> oldest() const;

private:
    static constexpr MessageNumber no_end = std::numeric_limits<MessageNumber>::max();

    using Key = std::pair<AuthorKey, MessageNumber>;

    struct Span {
        MessageNumber floor = 0;
        MessageNumber highest = 0;

        auto fields() { return std::tie(floor, highest); }
    };

    void trim(const GroupId& group);

    const Context& context_;
    Table<Key, Kept> messages_;
    Table<AuthorKey, Span> spans_;
    /// How many messages have been added in each group.
    Table<GroupId, std::uint64_t> turns_;
};

} // namespace gcs::protocol::gateway
