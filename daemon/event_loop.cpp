#include "daemon/event_loop.hpp"

#include "daemon/log.hpp"

#include <csignal>
#include <system_error>

namespace gcs::daemon {
namespace {

/// How late a timer may fire, in microseconds. The default would allow a quarter of a second.
constexpr std::uint64_t accuracy = 1000;

int check(int result) {
    // ESTALE: the loop has ended, and what is shutting down still sets its timers.
    if (result < 0 && result != -ESTALE) {
        throw std::system_error(-result, std::generic_category(), "sd-event");
    }
    return result;
}

void block(int signal) {
    sigset_t signals{};
    sigemptyset(&signals);
    sigaddset(&signals, signal);
    sigprocmask(SIG_BLOCK, &signals, nullptr);
}

/// Keeps exceptions from crossing into C. All state is on disk, so a fresh start is the cure.
int guard(sd_event_source* source, const std::function<void()>& handler) noexcept {
    sd_event* const loop = sd_event_source_get_event(source);
    try {
        handler();
    } catch (const std::exception& error) {
        write_log(Level::error, error.what());
        sd_event_exit(loop, 1);
    }
    return 0;
}

} // namespace

EventLoop::EventLoop() {
    sd_event* loop = nullptr;
    check(sd_event_new(&loop));
    loop_.reset(loop);

    for (const int signal : {SIGTERM, SIGINT}) {
        block(signal);
        // Without a handler, sd-event ends the loop with status 0.
        check(sd_event_add_signal(loop, nullptr, signal, nullptr, nullptr));
    }
    // If systemd asks for it, each turn of the loop shows that we are not stuck.
    check(sd_event_set_watchdog(loop, 1));
}

int EventLoop::run() {
    return check(sd_event_loop(loop_.get()));
}

Timer::Timer(EventLoop& loop, std::function<void()> handler) : handler_(std::move(handler)) {
    const auto fire = [](sd_event_source* fired, std::uint64_t, void* self) {
        return guard(fired, static_cast<Timer*>(self)->handler_);
    };
    sd_event_source* source = nullptr;
    check(sd_event_add_time(loop.get(), &source, CLOCK_BOOTTIME, 0, accuracy, fire, this));
    source_.reset(source);
    check(sd_event_source_set_enabled(source, SD_EVENT_OFF));
}

void Timer::start(Duration delay) {
    if (delay > Duration::zero()) {
        const auto microseconds = std::chrono::microseconds(delay).count();
        check(sd_event_source_set_time_relative(source_.get(),
                                                static_cast<std::uint64_t>(microseconds)));
    } else {
        check(sd_event_source_set_time(source_.get(), 0));
    }
    check(sd_event_source_set_enabled(source_.get(), SD_EVENT_ONESHOT));
}

void Timer::set(Deadline deadline, Time now) {
    if (deadline) {
        start(*deadline - now);
    } else {
        check(sd_event_source_set_enabled(source_.get(), SD_EVENT_OFF));
    }
}

SignalWatch::SignalWatch(EventLoop& loop, int signal, std::function<void()> handler)
    : handler_(std::move(handler)) {
    const auto fire = [](sd_event_source* fired, const signalfd_siginfo*, void* self) {
        return guard(fired, static_cast<SignalWatch*>(self)->handler_);
    };
    block(signal);
    sd_event_source* source = nullptr;
    check(sd_event_add_signal(loop.get(), &source, signal, fire, this));
    source_.reset(source);
}

IoWatch::IoWatch(EventLoop& loop, int descriptor, std::function<void(std::uint32_t)> handler)
    : handler_(std::move(handler)) {
    const auto fire = [](sd_event_source* fired, int, std::uint32_t events, void* self) {
        // The handler is copied, so that it survives if it destroys the watch.
        return guard(fired,
                     [events, call = static_cast<IoWatch*>(self)->handler_] { call(events); });
    };
    sd_event_source* source = nullptr;
    check(sd_event_add_io(loop.get(), &source, descriptor, EPOLLIN, fire, this));
    source_.reset(source);
}

void IoWatch::want(bool readable, bool writable) {
    check(
        sd_event_source_set_io_events(source_.get(), (readable ? std::uint32_t{EPOLLIN} : 0) |
                                                         (writable ? std::uint32_t{EPOLLOUT} : 0)));
}

} // namespace gcs::daemon
