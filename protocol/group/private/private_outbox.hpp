#pragma once

#include "protocol/group/group_protocol.hpp"
#include "protocol/group/multicast/multicast.hpp"
#include "protocol/transport/transport.hpp"

namespace gcs::protocol {

/// Keeps our private messages until their recipients have confirmed them. No other member has such
/// a message and no heartbeat counts it, so only its sender can find out that it was lost.
class PrivateOutbox final : MessageKeeper, Pinned {
public:
    PrivateOutbox(Transport& transport, const Multicast& multicast, const ViewHost& modes);

    /// Sends each node its copy of one message. Throws Refusal if too many are unconfirmed.
    void add(const GroupId& group, const std::map<NodeId, PrivateMessage>& copies, Duration wait);

    std::set<MessageId> kept() const;
    /// The messages of which no copy has begun to leave.
    std::set<MessageId> unsent() const;
    /// Cancels those of the messages that are unsent(), and returns them.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);
    /// The messages that no stream has been given yet.
    std::vector<Waiting> waiting() const;
    // These two take the group's own id, whatever the stream.
    bool has_unconfirmed(const StreamId& to) const { return watches_.contains(stream_to(to)); }
    bool owes(const StreamId& to, const MessageId& message) const;

    /// Ends the messages from and for those who have gone, and sends what can go now.
    void view_changed(const GroupId& group);
    void expire(bool is_connected);
    Deadline deadline() const { return watches_.first_deadline(&Watch::due); }
    void forget_older_than(Time time);
    std::optional<Time> oldest_kept() const { return copies_.first_deadline(&Copy::written); }

private:
    struct Copy {
        MessageId id;
        PrivateMessage message;
        Time written;
        /// How many nodes the message is for.
        std::uint32_t nodes = 1;
        /// How often the copy has been given to its stream, and how often passed over.
        unsigned posts = 0;
        unsigned refusals = 0;

        auto fields() { return std::tie(id, message, written, nodes, posts, refusals); }
    };

    /// When to ask a stream's peer about its copies.
    struct Watch {
        GroupId group;
        Deadline due;
        /// The questions since the peer last answered one.
        unsigned questions = 0;

        auto fields() { return std::tie(group, due, questions); }
    };

    bool keeps(const StreamId& id, const MessageId& message) const override {
        return find(id, message).has_value();
    }
    void take_back(const StreamId& id, const MessageId& message, Delivery verdict) override;

    StreamId stream_to(const StreamId& to) const {
        return {to.peer, modes_.of(to.group).private_stream(to.group)};
    }
    std::optional<Place> find(const StreamId& id, const MessageId& message) const;
    std::vector<Place> places_in(const StreamId& id) const;
    bool is_in_stream(const Place& place) const;
    bool can_post(const StreamId& id) const;
    void post(const StreamId& id);
    void ask(const StreamId& id);
    void ask_soon(const StreamId& id);
    void end_those_of_the_gone(const StreamId& id);
    void give_up(const Place& place, std::string_view reason, bool is_unsent = false);
    void end(const Place& place, Delivery state, std::string_view reason = {});
    void forget(const Place& place);

    Transport& transport_;
    Context& context_;
    const Multicast& multicast_;
    const ViewHost& modes_;
    Table<Place, Copy> copies_;
    /// Has a row for each stream with copies.
    Table<StreamId, Watch> watches_;
};

} // namespace gcs::protocol
