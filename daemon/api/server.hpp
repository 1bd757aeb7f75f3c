#pragma once

#include "daemon/api/connection.hpp"
#include "daemon/engine.hpp"

#include <list>

namespace gcs::daemon {

/// The Unix socket and its clients.
class Server : Pinned {
public:
    /// Takes the socket that systemd has passed, or else makes the configured one.
    Server(EventLoop& loop, Engine& engine, Methods methods);
    ~Server();

private:
    void accept();

    EventLoop& loop_;
    Engine& engine_;
    Methods methods_;
    /// Empty if the socket is systemd's.
    std::filesystem::path own_path_;
    FileDescriptor socket_;
    IoWatch watch_;
    Timer resume_;
    std::list<Connection> connections_;
};

} // namespace gcs::daemon
