#pragma once

#include "protocol/group/multicast/gap_filler.hpp"
#include "protocol/group/multicast/held_messages.hpp"

namespace gcs::protocol {

/// Throws Refusal if the content is empty, too long, or text that is not UTF-8.
void check_content(const Content& content);

/// Sends and receives a group's messages: one copy to each node of the view, delivered once and in
/// each author's order, and kept until everybody has them.
class Multicast {
public:
    Multicast(Context& context, const Membership& membership, Outbound& outbound)
        : context_(context), membership_(membership), outbound_(outbound), log_(context),
          sequencer_(context, log_), held_(context, "held messages") {}

    /// The price of a message in SMS for each recipient, if nothing is lost and nothing shares its
    /// envelopes.
    std::size_t cost(const Group& group, const Content& content, Urgency urgency,
                     const Capacities& capacities) const;
    /// Sends a message, or holds it after a restore. The author must be a member that is located
    /// here.
    MessageId send(const Group& group, const MemberId& author, const Content& content,
                   Urgency urgency, Duration wait);
    /// The messages that have not begun to leave for anybody.
    std::set<MessageId> unsent(const Group& group) const;
    /// Cancels the given messages, which must be unsent().
    void cancel(const Group& group, const std::set<MessageId>& messages);

    /// These two return whether the message has been delivered, now or before.
    bool receive(const Group& group, const NodeId& from, const Message& message);
    bool receive(const Group& group, const NodeId& from, const Relay& relay);
    void receive(const StreamId& from, const Renumbering& renumbering);
    void receive(const StreamId& from, const UrgentNext& urgent) {
        urgent_.edit(from) = urgent.number;
    }

    // After a restore.
    void hold(const GroupId& group) { held_.begin(group); }
    const HeldMessages& held() const { return held_; }
    /// Numbers and sends the held messages, or fails them if we are not a member any more.
    void release(const Group& group);
    /// Sends messages that were written here again under free numbers, if `had_there` shows that a
    /// member has had other messages under their numbers.
    void renumber_displaced(const Group& group, const ShortId& author, const RunSpans& had_there);
    /// Whether the first message since some start is not yet known to have reached everybody. Any
    /// start may have been a restore that we have not noticed.
    bool may_have_reused_numbers(const Group& group) const;

    /// Notes what is from before the time of a node that has just come in.
    void entry_changed(const Group& group, const Entry& entry);
    /// The positions up to which messages are from before the newcomer's time.
    Positions start_of(const StreamId& newcomer) const;
    /// Reports a gap up to `position` for an author who is not in our view, and whose entry nobody
    /// has sent us.
    void give_up_unknown(const Group& group, const ShortId& author, MessageNumber position);
    /// Begins a membership of ours. The messages up to `positions` are from before our time.
    void begin_membership(const GroupId& group, const Positions& positions);
    /// Asks for the last messages of those who have left, and forgets those of the removed.
    void view_changed(const GroupId& id);
    /// Confirms and discards the messages that led to the state `progress`. Every member that is up
    /// has been in that state, and so has them.
    void make_stable(const Group& group, const Digest& progress);

    void forget_older_than(const GroupId& group, Time time) {
        sequencer_.forget(group, log_.take_older_than(group, time));
    }

    const Sequencer& sequencer() const { return sequencer_; }
    const MessageLog& log() const { return log_; }

private:
    void pass_on(const Group& group, const NodeId& origin, const ShortId& author,
                 const Message& message);
    void post(const Group& group, const ShortId& author, const Message& message, Urgency urgency);
    void post_renumbered(const Group& group, const ShortId& author, Message message,
                         const RunTag& run, Urgency urgency);

    void fail_everywhere(const Group& group, const MessageId& id, std::string_view reason = {});
    bool is_permitted(const Group& group, const ShortId& author, const Message& message);
    void follow_role(const Group& group, const Entry& entry);
    Message with_former(const StreamId& from, const ShortId& author, Message message) const;
    Message next_message(const Group& group, const MemberId& author, const Content& content) const;

    Context& context_;
    const Membership& membership_;
    Outbound& outbound_;
    MessageLog log_;
    Sequencer sequencer_;
    HeldMessages held_;
    /// The latest renumberings on each stream.
    Table<StreamId, std::vector<Renumbering>> renumberings_{context_.ledger, "latest renumberings"};
    /// The number of the urgent message that was last announced on each stream, until it has come.
    Table<StreamId, MessageNumber> urgent_{context_.ledger, "urgent next"};
    /// The last message of each reader's that we have passed over. It may have overtaken the grant
    /// that allows it.
    Table<Author, MessageNumber> overstepped_{context_.ledger, "overstepped"};
    /// Our positions when each node came in, until it is known to have had its welcome.
    Table<StreamId, Positions> starts_{context_.ledger, "starting positions"};

public:
    GapFiller gaps{context_, membership_, outbound_, sequencer_, log_};
};

} // namespace gcs::protocol
