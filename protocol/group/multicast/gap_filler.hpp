#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/group/multicast/sequencer.hpp"

namespace gcs::protocol {

/// Fetches the messages that we know we lack from whoever has them, and answers such requests from
/// others. Asks whoever showed us the gap, then the author, then each member in turn.
class GapFiller {
public:
    GapFiller(Context& context, const Membership& membership, Outbound& outbound,
              Sequencer& sequencer, const MessageLog& log);

    /// Asks for any missing messages up to `number`, which `informer` has shown the author to have
    /// reached.
    void want(const Group& group, const ShortId& member, MessageNumber number,
              const NodeId& informer);
    /// Forgets which members have answered that they lack the messages. The author is back, and may
    /// be bringing those to them.
    void ask_anew(const Author& author);
    void want_at_most(const Author& author, MessageNumber number);
    void give_up(const Author& author) { gaps_.erase(author); }

    /// Sends the asker the messages that it wants. Returns false while an earlier answer to it has
    /// yet to leave, or its queue is half full.
    bool answer(const Group& group, const NodeId& asker, const Ask& ask);
    /// Sends the members that have asked in vain the messages that we have got since.
    void answer_late(const std::function<bool(const GroupId&)>& may_answer);
    void answered(const Group& group, const NodeId& by, const Done& done);

    void expire(bool connected);
    Deadline deadline() const { return gaps_.first_deadline(&Gap::deadline); }

private:
    struct Gap {
        MessageNumber wanted = 0;
        std::optional<NodeId> asking;
        /// The members that have answered, and had nothing more.
        std::set<NodeId> exhausted;
        unsigned unanswered = 0;
        Deadline retry;
        Time give_up;
        /// When all members had first answered that they have nothing more.
        std::optional<Time> all_asked;
        /// The value of `wanted` for which the author has once answered that it has not come so
        /// far.
        std::optional<MessageNumber> denied;
        /// Set once the time is up, and all who have not answered have been asked a last time.
        std::optional<bool> is_last_round;

        Deadline deadline() const { return earliest(retry, give_up); }
        auto fields() {
            return std::tie(wanted, asking, exhausted, unanswered, retry, give_up, all_asked,
                            denied, is_last_round);
        }
    };

    /// The members that have asked for messages that we lacked too.
    struct Askers {
        std::map<NodeId, MessageNumber> first_wanted;
        Time ends;

        auto fields() { return std::tie(first_wanted, ends); }
    };

    MessageNumber last_on_offer(const Group& group, const Author& author) const;
    bool may_still_have(const Group& group, const Author& author, const NodeId& node) const;
    bool can_speak_for_itself(const Group& group, const Author& author) const;
    bool may_owe_earlier_ones(const Group& group, const Author& author) const;
    bool holds_others_back(const Author& author) const { return sequencer_.last_early(author) > 0; }
    bool is_answer_worth_waiting_for(const Group& group, const Author& author) const;
    Time give_up_time(const Group& group) const;
    bool close_if_filled(const Author& author);
    void ask(const Group& group, const Author& author, const NodeId& node);
    void ask_next(const Group& group, const Author& author);
    void ask_a_last_time(const Group& group, const Author& author);
    void skip_after_a_pause(const Group& group, const Author& author);
    void skip(const Group& group, const Author& author);

    Context& context_;
    const Membership& membership_;
    Outbound& outbound_;
    Sequencer& sequencer_;
    const MessageLog& log_;
    Table<Author, Gap> gaps_;
    Table<Author, Askers> askers_;
    /// The last record of our latest answer to each asker, while that may still be in the queue.
    std::map<std::pair<StreamId, ShortId>, Bytes> answers_;
};

} // namespace gcs::protocol
