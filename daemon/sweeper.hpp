#pragma once

#include "daemon/engine.hpp"

namespace gcs::daemon {

/// Takes the texts that are past the retention out of the state directory: out of the events, the
/// messages that are kept for other members, and the store's log. It waits a twentieth of their
/// age, so that many share one write.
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
