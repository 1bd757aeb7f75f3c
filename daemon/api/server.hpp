#pragma once

#include "daemon/api/connection.hpp"
#include "daemon/engine.hpp"

#include <list>

namespace gcs::daemon {

/// The Unix socket and its clients.
class ApiServer : Pinned {
public:
    /// Takes the socket that systemd has passed, or else makes the configured one.
    ApiServer(EventLoop& loop, Engine& engine, Dispatcher dispatcher);
    ~ApiServer();

private:
    using Place = std::list<std::optional<Connection>>::iterator;

    void accept();
    void after_turn(Place served);
    void keep_memory_bounded();
    void turn_away(Place client, const std::string& reason);

    EventLoop& loop_;
    Engine& engine_;
    Dispatcher dispatcher_;
    /// The path of the socket that we have made. Empty if the socket is systemd's.
    std::filesystem::path own_path_;
    FileDescriptor socket_;
    IoWatch watch_;
    Timer resume_;
    /// Ordered by when they were last served. Each is optional so that it can be constructed in its
    /// list node, whose iterator it needs.
    std::list<std::optional<Connection>> connections_;
};

} // namespace gcs::daemon
