#pragma once

#include "protocol/modes/strict/availability.hpp"
#include "protocol/modes/strict/record_sender.hpp"

namespace gcs::protocol::strict {

/// The steps that are decided. It keeps them until every node has them, hands them to those who
/// lag, and asks for those that we lack. Every node of the roster follows them, in the view or not.
class History {
public:
    /// Gets the agreed state from before each step. A snapshot comes with no step.
    using Listener = std::function<void(const Group&, const Step*, const AgreedState& before)>;

    History(Context& context, RecordSender& sender, Listener listener)
        : context_(context), sender_(sender), listener_(std::move(listener)) {}

    /// Its view is 0 until we know one.
    const AgreedState& agreed(const GroupId& group) const;
    Position position(const GroupId& group) const { return agreed(group).position; }

    struct Kept {
        Step step;
        Time decided;
        /// Set if it is a message of our member's.
        std::optional<MessageId> own;

        auto fields() { return std::tie(step, decided, own); }
    };

    const Kept* find(const GroupId& group, Position position) const {
        return steps_.find({group, position});
    }

    void decide(const Group& group, const Step& step);
    void learn(const Group& group, const NodeId& from, const Run& run);
    void leap_to(const Group& group, const AgreedState& later);
    /// Takes the snapshot, unless its sender has the steps that we lack.
    void receive(const Group& group, const NodeId& from, const Snapshot& snapshot);
    /// The steps up to here. Each is `own` only the first time that it is returned.
    std::map<Position, Kept> take_stable(const GroupId& group, Position through);
    void let_go(const GroupId& group, Position through) {
        steps_.erase_between({group, 0}, {group, through});
    }
    /// Nothing if no step is kept.
    std::optional<Position> oldest_kept(const GroupId& group) const;

    /// Sends the steps from `first` to `last`. The term vouches for what it proposed before them.
    void tell(const Group& group, const NodeId& to, const Term& term, Position first,
              Position last);
    void answer(const Group& group, const NodeId& to, const Lag& lag);

    /// The node has come so far, and the steps may be on their way to us.
    void heard_of(const GroupId& group, const NodeId& node, Position position);
    /// We cannot use what the node has sent for lack of them, so it is asked now.
    void fall_behind(const Group& group, const NodeId& node, Position position);
    void ask(const Group& group, const NodeId& node);
    /// Asks another node at each attempt.
    void ask_around(const Group& group, unsigned attempt);
    /// Asks one node of the circle, and another in each turn.
    void ask_one(const Group& group, unsigned turn);

    void settle(const Group& group);
    void forget(const GroupId& group);

private:
    struct GroupHistory {
        AgreedState agreed;
        /// We never had the steps up to this one.
        Position began = 0;
        /// The furthest that another node is known to have come, and that node.
        Position horizon = 0;
        NodeId source;
        /// Where we stood when we last asked at once.
        std::optional<Position> asked_at;

        auto fields() { return std::tie(agreed, began, horizon, source, asked_at); }
    };

    Context& context_;
    RecordSender& sender_;
    Listener listener_;
    Table<GroupId, GroupHistory> histories_{context_.ledger, "strict history"};
    Table<std::pair<GroupId, Position>, Kept> steps_{context_.ledger, "strict steps"};
};

} // namespace gcs::protocol::strict
