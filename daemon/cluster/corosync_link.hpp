#pragma once

#include "daemon/engine.hpp"

#include <deque>
#include <list>

namespace gcs::daemon {

class Corosync;

/// Connects the cluster's core to Corosync, and reconnects whenever Corosync has been away. Without
/// a [cluster] section it does nothing.
class CorosyncLink : Pinned {
public:
    CorosyncLink(EventLoop& loop, Engine& engine);
    ~CorosyncLink();

private:
    void connect();
    void disconnect(const std::string& reason);
    void read();
    void flush();

    EventLoop& loop_;
    Engine& engine_;
    std::unique_ptr<Corosync> corosync_;
    std::list<IoWatch> watches_;
    /// What Corosync has not taken yet.
    std::deque<Bytes> unsent_;
    /// Set by flush(), which runs within the engine and so must not start a step.
    std::optional<std::string> send_failure_;
    Timer connect_timer_;
    Timer retry_timer_;
};

} // namespace gcs::daemon
