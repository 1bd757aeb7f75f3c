#pragma once

#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// Messages: one copy to each node of the view, delivered once and in each sender's order.
class Multicast {
public:
    Multicast(Context& context, Membership& membership, Outbound& outbound);

    /// In SMS, if nothing is lost and nothing shares its envelopes.
    std::size_t cost(const Group& group, const Content& content,
                     const Capacities& capacities) const;
    MessageId send(const Group& group, const Content& content);
    /// Returns false if the message has to wait.
    bool receive(const StreamId& from, const Message& message);

private:
    /// The last message that was delivered from one run of a sender.
    struct Mark {
        RunTag run;
        std::uint32_t number = 0;

        static auto fields(auto& self) { return std::tie(self.run, self.number); }
    };

    struct Progress {
        Incarnation incarnation = 0;
        /// Ours when the latest was delivered: what was sent while we were out is no gap.
        Incarnation own_incarnation = 0;
        /// The latest run last.
        std::vector<Mark> marks;

        static auto fields(auto& self) {
            return std::tie(self.incarnation, self.own_incarnation, self.marks);
        }
    };

    Message next_message(const Group& group, const Content& content) const;
    std::optional<MessageId> deliver(const Group& group, const NodeId& sender,
                                     const Message& message);

    Context& context_;
    Membership& membership_;
    Outbound& outbound_;
    Table<StreamId, Progress> progress_;
};

} // namespace gcs::protocol
