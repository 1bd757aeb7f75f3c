#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// Carries out what a decided step, or a snapshot in place of many, means for this node.
class StepFollower {
public:
    explicit StepFollower(Parts& parts) : parts_(parts) {}

    void follow_history(const Group& group, const Step* step, const AgreedState& before);
    void take_snapshot(const Group& group, const NodeId& from, const Snapshot& snapshot);

private:
    void mark_removed(const Group& group, const MemberChange& removal);
    void take_seat(const Group& group, const Step* step, const AgreedState& before);

    Parts& parts_;
};

} // namespace gcs::protocol::strict
