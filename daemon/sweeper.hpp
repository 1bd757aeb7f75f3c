#pragma once

#include "daemon/engine.hpp"

namespace gcs::daemon {

/// Removes texts that are past the retention from the state directory: from the events, from the
/// messages kept for other members, and from the store's write-ahead log. It waits a twentieth of
/// the retained age, so that many removals share one write.
class Sweeper : Pinned {
public:
    Sweeper(EventLoop& loop, Engine& engine);

private:
    void plan();
    void sweep();

    Engine& engine_;
    Timer timer_;
    Deadline next_;
    /// The oldest event that was stored when the log was last emptied.
    std::int64_t swept_before_ = 1;
};

} // namespace gcs::daemon
