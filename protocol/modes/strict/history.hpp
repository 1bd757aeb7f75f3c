#pragma once

#include "protocol/modes/strict/availability.hpp"
#include "protocol/modes/strict/record_sender.hpp"

namespace gcs::protocol::strict {

/// The decided steps. The history keeps them until every node has them, sends them to nodes that
/// lag, and asks for those that this node lacks. Every node of the roster follows the steps,
/// whether it is in the view or not.
class History {
public:
    /// Called after each step, with the agreed state from before it. For a snapshot, the step is
    /// null.
    using Listener = std::function<void(const Group&, const Step*, const AgreedState& before)>;

    History(Context& context, RecordSender& sender, Listener listener)
        : context_(context), sender_(sender), listener_(std::move(listener)) {}

    /// The latest agreed state. Its view number is 0 until we know a view.
    const AgreedState& agreed(const GroupId& group) const;
    Position position(const GroupId& group) const { return agreed(group).position; }

    struct Kept {
        Step step;
        Time decided;
        /// The message's id, if the step is a message of our own member.
        std::optional<MessageId> own;

        auto fields() { return std::tie(step, decided, own); }
    };

    const Kept* find(const GroupId& group, Position position) const {
        return steps_.find({group, position});
    }

    void decide(const Group& group, const Step& step);
    void learn(const Group& group, const NodeId& from, const Run& run);
    void leap_to(const Group& group, const AgreedState& later);
    /// Adopts the snapshot. If its sender still has the steps that we lack, asks for those instead.
    void receive(const Group& group, const NodeId& from, const Snapshot& snapshot);
    /// Returns the kept steps up to `through`. A step has `own` set only the first time that it is
    /// returned.
    std::map<Position, Kept> take_stable(const GroupId& group, Position through);
    void let_go(const GroupId& group, Position through) {
        steps_.erase_between({group, 0}, {group, through});
    }
    /// The position of the oldest kept step, or nothing if none is kept.
    std::optional<Position> oldest_kept(const GroupId& group) const;

    /// Sends the steps from `first` to `last`. Naming `term` tells the recipient that the term's
    /// proposals before `first` are decided too.
    void tell(const Group& group, const NodeId& to, const Term& term, Position first,
              Position last);
    void answer(const Group& group, const NodeId& to, const Lag& lag);

    /// Notes that the node has reached `position`. The steps may be on their way to us, so they are
    /// asked for only after a wait.
    void heard_of(const GroupId& group, const NodeId& node, Position position);
    /// Like heard_of(), but asks the node at once, because we need the missing steps to use what it
    /// has sent.
    void fall_behind(const Group& group, const NodeId& node, Position position);
    void ask(const Group& group, const NodeId& node);
    /// Asks the circle for missing steps: a different node at each attempt, and once all of them.
    void ask_around(const Group& group, unsigned attempt);
    /// Asks one node of the circle for missing steps, a different one for each `turn`.
    void ask_one(const Group& group, unsigned turn);

    void settle(const Group& group);
    void forget(const GroupId& group);

private:
    struct GroupHistory {
        AgreedState agreed;
        /// The position of the last snapshot. We never had the steps that it skipped.
        Position began = 0;
        /// The furthest position that another node is known to have reached, and that node.
        Position horizon = 0;
        NodeId source;
        /// Our position when fall_behind() last asked for steps.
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
