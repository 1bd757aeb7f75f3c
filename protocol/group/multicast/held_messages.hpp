#pragma once

#include "protocol/base/context.hpp"
#include "protocol/group/requests.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

/// The messages that the members at this node write after it has been restored from a backup. They
/// wait until a member or the gateway has said which numbers are free, and who is in the group.
class HeldMessages {
public:
    /// `name` names the tables, and so is part of the stored format.
    HeldMessages(Context& context, const std::string& name)
        : groups_(context.ledger, name + " groups"), messages_(context.ledger, name) {}

    struct Held {
        ShortId author;
        MessageId id;
        /// The message with a provisional origin, from which its id is made.
        Message message;
        Urgency urgency = Urgency::ordinary;

        auto fields() {
            return std::tie(author, id, message.run, message.number, message.content, urgency);
        }
    };

    bool is_holding(const GroupId& group) const { return groups_.contains(group); }
    void begin(const GroupId& group) { groups_.edit(group); }
    /// Throws Refusal if too many are held.
    void add(const GroupId& group, Held message);
    /// The group's held messages, oldest first.
    std::vector<Held> in(const GroupId& group) const;
    void erase(const GroupId& group, const std::set<MessageId>& messages);
    /// Ends the holding, and returns the messages.
    std::vector<Held> end(const GroupId& group);

private:
    using Key = std::pair<GroupId, std::uint64_t>;

    static Key last_of(const GroupId& group) {
        return {group, std::numeric_limits<std::uint64_t>::max()};
    }

    /// The groups whose messages are held, each with the count of the messages that have been
    /// added.
    Table<GroupId, std::uint64_t> groups_;
    Table<Key, Held> messages_;
};

} // namespace gcs::protocol
