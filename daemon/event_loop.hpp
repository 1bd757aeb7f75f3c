#pragma once

// Thin owners around sd-event.

#include "common/handle.hpp"
#include "common/pinned.hpp"
#include "common/time.hpp"

#include <systemd/sd-event.h>

#include <functional>

namespace gcs::daemon {

class EventLoop : Pinned {
public:
    EventLoop();

    /// Returns the exit status: 0 after SIGTERM or SIGINT, 1 after a handler has thrown.
    int run();
    sd_event* get() const { return loop_.get(); }

private:
    Handle<sd_event, sd_event_unref> loop_;
};

using EventSource = Handle<sd_event_source, sd_event_source_disable_unref>;

/// Runs on the boot-time clock, so a jump of the wall clock does not move it.
class Timer : Pinned {
public:
    Timer(EventLoop& loop, std::function<void()> handler);

    void start(Duration delay);
    /// Has the timer fire at `deadline`, or stops it if there is none.
    void set(Deadline deadline, Time now);

private:
    std::function<void()> handler_;
    EventSource source_;
};

class SignalWatch : Pinned {
public:
    SignalWatch(EventLoop& loop, int signal, std::function<void()> handler);

private:
    std::function<void()> handler_;
    EventSource source_;
};

class IoWatch : Pinned {
public:
    /// The handler gets the EPOLL flags, and may destroy this object.
    IoWatch(EventLoop& loop, int descriptor, std::function<void(std::uint32_t)> handler);

    void want(bool readable, bool writable);

private:
    std::function<void(std::uint32_t)> handler_;
    EventSource source_;
};

} // namespace gcs::daemon
