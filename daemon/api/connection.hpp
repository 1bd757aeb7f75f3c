#pragma once

#include "daemon/api/framing.hpp"
#include "daemon/drops.hpp"
#include "daemon/event_loop.hpp"

namespace gcs::daemon {

/// One client of the socket. While it does not read, we take no more requests from it and fetch
/// no more events for it, so it can neither block the daemon nor grow it.
class Connection : Pinned {
public:
    /// `after_turn` runs whenever the client has been served, and may destroy this object.
    Connection(EventLoop& loop, FileDescriptor socket, const Dispatcher& dispatcher,
               EventLog& events, Drops& drops, std::function<void()> after_turn);

    ~Connection() { *self_ = nullptr; }

    /// There may be new events.
    void wake();

    bool is_finished() const;
    /// The memory that its buffers take.
    std::size_t weight() const { return input_.capacity() + output_.capacity(); }
    /// How much it would miss its place, from least to most.
    enum class Need { silent, idle, waiting };
    Need need() const;
    /// Tells it why it is about to be closed, if it is reading.
    void turn_away(const std::string& reason);

private:
    void on_socket(std::uint32_t events);
    void read();
    bool answer_next_line();
    void fetch_events();
    void write();
    void send(const std::string& line);
    bool has_line() const;
    bool has_work() const;
    void watch();

    FileDescriptor socket_;
    const Dispatcher& dispatcher_;
    EventLog& events_;
    Drops& drops_;
    std::function<void()> after_turn_;
    IoWatch watch_;
    Caller caller_;
    /// Each answer that is still to come holds a copy. Null once the connection is gone.
    std::shared_ptr<Connection*> self_ = std::make_shared<Connection*>(this);

    std::string input_;
    std::string output_;
    /// Set within a line that was too long and has been refused.
    bool skipping_ = false;
    bool has_asked_ = false;
    bool input_ended_ = false;
    /// Requests that the client sent before it went are still carried out.
    bool client_gone_ = false;
    bool events_pending_ = false;
};

} // namespace gcs::daemon
