#pragma once

#include "protocol/modes/gateway/records.hpp"
#include "protocol/transport/channel/channels.hpp"

#include <deque>

namespace gcs::protocol::gateway {

/// Puts records into the channel. A gateway is also its own client, and what the two say to each
/// other is read within the same step.
class RecordSender {
public:
    using Kind = Outbound::Kind;

    RecordSender(const Context& context, Channels& channels)
        : context_(context), channels_(channels) {}

    static Kind kind_of(const PackedMessage& message) {
        return message.is_urgent ? Kind::urgent_message : Kind::message;
    }

    void send(const StreamId& to, const Record& record, Kind kind = Kind::control,
              std::optional<MessageId> message = std::nullopt,
              Forwarding forwarding = Forwarding::uniform) {
        if (to.peer == context_.id()) {
            own_.emplace_back(to, record);
        } else {
            channels_.queues().enqueue(to, write_record(record), kind, message, forwarding);
        }
    }

    /// Notes that the record which has just come in that stream has had no effect.
    void note_unread(const StreamId& from) {
        if (from.peer != context_.id()) {
            channels_.inbound().note_unread(from);
        }
    }

    bool has_room(const StreamId& to) const {
        return channels_.queues().backlog(to) < limits::queued_records;
    }
    /// Whether the stream is open, or the peer would take one more stream.
    bool can_open(const StreamId& to) const {
        const std::vector<StreamId> open = channels_.queues().streams_to(to.peer);
        return open.size() < limits::streams_per_peer || contains(open, to);
    }
    /// Whether the peer is known to run a later release than 0.1.0.
    bool is_after_first_release(const NodeId& peer) const { return channels_.gives_sums(peer); }
    bool is_idle(const StreamId& to) const { return channels_.queues().backlog(to) == 0; }
    bool has_arrived(const StreamId& to) const { return channels_.outbound().has_arrived(to); }
    std::set<MessageId> take_back(const StreamId& to) { return channels_.queues().take_back(to); }
    void take_back_all(const NodeId& peer) {
        for (const StreamId& stream : channels_.queues().streams_to(peer)) {
            take_back(stream);
        }
    }

    std::optional<std::pair<StreamId, Record>> take_own() {
        if (own_.empty()) {
            return std::nullopt;
        }
        auto first = std::move(own_.front());
        own_.pop_front();
        return first;
    }

private:
    const Context& context_;
    Channels& channels_;
    std::deque<std::pair<StreamId, Record>> own_;
};

} // namespace gcs::protocol::gateway
