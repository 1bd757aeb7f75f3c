#pragma once

#include "protocol/multicast/gap_filler.hpp"

namespace gcs::protocol {

enum class Urgency : std::uint8_t { ordinary, urgent };

/// Throws Refusal unless it can be a message.
void check_content(const Content& content);

/// Messages: one copy to each node of the view, delivered once and in each author's order, and
/// kept until everybody has them.
class Multicast {
public:
    Multicast(Context& context, const Membership& membership, Outbound& outbound);

    /// In SMS for each recipient, if nothing is lost and nothing shares its envelopes.
    std::size_t cost(const Group& group, const Content& content,
                     const Capacities& capacities) const;
    /// The author is a member that is located here.
    MessageId send(const Group& group, const MemberId& author, const Content& content,
                   Urgency urgency, Duration wait);
    /// The messages that have not begun to leave for anybody.
    std::set<MessageId> unsent(const Group& group) const;
    /// Gives up on some of those.
    void cancel(const Group& group, const std::set<MessageId>& messages);

    void receive(const Group& group, const NodeId& from, const Message& message);
    void receive(const Group& group, const NodeId& from, const Relay& relay);

    /// The messages up to these positions are from before our time.
    void start_at(const GroupId& group, const Positions& positions);
    void begin_stay(const GroupId& group, const Positions& positions);
    /// Asks for the last messages of those who have left, and forgets those of the removed.
    void view_changed(const GroupId& id);
    /// Every member has been in this state, so nobody needs the messages that led to it.
    void make_stable(const Group& group, const Digest& progress);

    void listen(Sequencer::Listener listener) { sequencer_.listen(std::move(listener)); }
    const Sequencer& sequencer() const { return sequencer_; }
    const MessageLog& log() const { return log_; }
    GapFiller& gaps() { return gaps_; }
    const GapFiller& gaps() const { return gaps_; }

private:
    void pass_on(const Group& group, const NodeId& origin, const ShortId& author,
                 const Message& message);
    Message next_message(const Group& group, const MemberId& author, const Content& content) const;

    Context& context_;
    const Membership& membership_;
    Outbound& outbound_;
    MessageLog log_;
    Sequencer sequencer_;
    GapFiller gaps_;
};

} // namespace gcs::protocol
