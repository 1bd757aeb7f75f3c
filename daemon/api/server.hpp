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
    /// Empty if the socket is systemd's.
    std::filesystem::path own_path_;
    FileDescriptor socket_;
    IoWatch watch_;
    Timer resume_;
    /// The one that was served last is last. Each is made in its place, since it has to know that.
    std::list<std::optional<Connection>> connections_;
};

} // namespace gcs::daemon
