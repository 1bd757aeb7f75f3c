#pragma once

#include "protocol/modes/strict/progress.hpp"
#include "protocol/modes/strict/step_follower.hpp"

namespace gcs::protocol::strict {

/// Hands each record of a strict group to the part that it is for.
class RecordReader {
public:
    RecordReader(Parts& parts, StepFollower& follower, OrderProgress& progress)
        : parts_(parts), follower_(follower), progress_(progress) {}

    /// Returns false if the record has to wait.
    bool take_record(const StreamId& from, ByteView bytes);

private:
    void receive(const Group& group, const NodeId& from, const Record& record);
    void receive_after_the_end(const Group& group, const NodeId& from, const Record& record);
    bool is_of_our_view(const Group& group, const NodeId& from, const Term& term, Position theirs);

    Parts& parts_;
    StepFollower& follower_;
    OrderProgress& progress_;
};

} // namespace gcs::protocol::strict
