#pragma once

#include "protocol/context.hpp"
#include "protocol/gateway/bounds.hpp"
#include "protocol/gateway/records.hpp"

namespace gcs::protocol::gateway {

/// One member, as the author of messages in one group.
struct Voice {
    GroupId group;
    ShortId author;

    static Voice first_of(const GroupId& group) { return {group, {}}; }
    static Voice last_of(const GroupId& group) { return {group, ShortId::highest()}; }

    static auto fields(auto& self) { return std::tie(self.group, self.author); }
    auto operator<=>(const Voice&) const = default;
};

/// The rows of a table keyed by Voice that belong to one group.
auto rows_in(const auto& table, const GroupId& group) {
    return table.between(Voice::first_of(group), Voice::last_of(group));
}

/// The latest messages of each group, in whatever order they have come.
class Log {
public:
    /// The name is part of the stored format.
    Log(Context& context, const std::string& name);

    struct Kept {
        Saying saying;
        /// It has entered the overlay here.
        bool is_ours = false;
        std::uint64_t turn = 0;
        /// These three are missing in what 0.1.0 has kept.
        std::optional<JoinNumber> known_joins;
        std::optional<Time> since;
        std::optional<bool> is_partial;

        JoinsKnown joins() const { return {known_joins.value_or(0), is_partial.has_value()}; }
        Relay relay(const ShortId& author) const {
            return {author, saying, joins().latest, is_partial};
        }

        static auto fields(auto& self) {
            return std::tie(self.saying, self.is_ours, self.turn, self.known_joins, self.since,
                            self.is_partial);
        }
    };

    /// Returns false if one of that number is there already.
    bool add(const Voice& voice, const Saying& saying, bool is_ours, JoinsKnown joins = {});
    const Kept& at(const Voice& voice, MessageNumber number) const {
        return sayings_.at({voice, number});
    }
    const Saying* find(const Voice& voice, MessageNumber number) const;
    /// In rising order.
    auto from(const Voice& voice, MessageNumber first) const {
        return std::views::values(sayings_.between({voice, first}, {voice, no_end}));
    }
    /// The lowest that is kept, from `first` on.
    std::optional<MessageNumber> next(const Voice& voice, MessageNumber first) const;
    /// What it has of a Want, as far as one answer goes.
    std::vector<Saying> answer(const GroupId& group, const Want& want) const;

    /// Of the latest that was added.
    std::uint64_t turn(const GroupId& group) const {
        return turns_.contains(group) ? turns_.at(group) : 0;
    }
    /// The highest that is known to exist.
    MessageNumber highest(const Voice& voice) const;
    Positions positions(const GroupId& group) const;
    std::size_t count_authors(const GroupId& group) const {
        return static_cast<std::size_t>(std::ranges::distance(rows_in(spans_, group)));
    }
    void note(const Voice& voice, MessageNumber highest);
    /// What is not kept up to this one is not to be had anywhere.
    MessageNumber floor(const Voice& voice) const;
    void give_up(const Voice& voice, MessageNumber through);

    void erase(const Voice& voice, MessageNumber number) { sayings_.erase({voice, number}); }
    void erase(const Voice& voice);
    void erase(const GroupId& group);
    /// Gives up those that were added before that time, unless they are `needed`.
    void forget_older_than(Time time,
                           const std::function<bool(const Voice&, const Saying&)>& needed);
    std::optional<Time> oldest() const;

private:
    static constexpr MessageNumber no_end = std::numeric_limits<MessageNumber>::max();

    using Key = std::pair<Voice, MessageNumber>;

    struct Span {
        MessageNumber floor = 0;
        MessageNumber highest = 0;

        static auto fields(auto& self) { return std::tie(self.floor, self.highest); }
    };

    void trim(const GroupId& group);

    const Context& context_;
    Table<Key, Kept> sayings_;
    Table<Voice, Span> spans_;
    /// How many have been added.
    Table<GroupId, std::uint64_t> turns_;
};

} // namespace gcs::protocol::gateway
