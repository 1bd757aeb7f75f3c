#pragma once

#include "common/file_descriptor.hpp"
#include "daemon/api/rpc.hpp"
#include "daemon/event_loop.hpp"

namespace gcs::daemon {

/// One client of the socket. While it does not read, we take no more requests from it and fetch
/// no more events for it, so it can neither block the daemon nor grow it.
class Connection : Pinned {
public:
    /// `on_finished` destroys this object.
    Connection(EventLoop& loop, FileDescriptor socket, const Methods& methods, EventLog& events,
               std::function<void(Connection&)> on_finished);

    ~Connection() { *self_ = nullptr; }

    /// There may be new events.
    void wake();

private:
    void on_socket(std::uint32_t events);
    LateAnswer postpone();
    void read();
    bool answer_next_line();
    void fetch_events();
    void write();
    void send(const std::string& line);
    bool has_line() const;
    bool has_work() const;
    void watch();

    FileDescriptor socket_;
    const Methods& methods_;
    EventLog& events_;
    std::function<void(Connection&)> on_finished_;
    IoWatch watch_;
    Caller caller_;
    /// Each answer that is still to come holds a copy. Null once the connection is gone.
    std::shared_ptr<Connection*> self_ = std::make_shared<Connection*>(this);

    std::string input_;
    std::string output_;
    /// Set within a line that was too long and has been refused.
    bool skipping_ = false;
    bool input_ended_ = false;
    /// Requests that the client sent before it went are still carried out.
    bool client_gone_ = false;
    bool events_pending_ = false;
};

} // namespace gcs::daemon
