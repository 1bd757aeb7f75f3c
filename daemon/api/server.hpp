#pragma once

#include "daemon/api/connection.hpp"
#include "daemon/link/sms_link.hpp"

#include <list>

namespace gcs::daemon {

/// The Unix socket and its clients.
class Server : Pinned {
public:
    Server(EventLoop& loop, Engine& engine, SmsLink& link);
    ~Server();

private:
    void accept();

    EventLoop& loop_;
    Engine& engine_;
    Methods methods_;
    FileDescriptor socket_;
    IoWatch watch_;
    Timer resume_;
    std::list<Connection> connections_;
};

} // namespace gcs::daemon
