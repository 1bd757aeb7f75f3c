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

    /// Tells the connection that there may be new events.
    void wake();

    bool is_finished() const;
    /// The memory that the connection's buffers take.
    std::size_t weight() const { return input_.capacity() + output_.capacity(); }
    /// How much the client would lose by being closed, from least to most.
    enum class Need { silent, idle, waiting };
    Need need() const;
    /// Tells the client why it is about to be closed, if it is reading.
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
    /// Each pending answer holds a copy of this pointer, whose target is nulled on destruction.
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
