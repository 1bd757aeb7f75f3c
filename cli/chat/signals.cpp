#include "cli/chat/signals.hpp"

#include <sys/signalfd.h>

#include <csignal>
#include <initializer_list>

namespace gcs::cli::chat {
namespace {

sigset_t set_of(std::initializer_list<int> numbers) {
    sigset_t set{};
    sigemptyset(&set);
    for (const int number : numbers) {
        sigaddset(&set, number);
    }
    return set;
}

} // namespace

Signals::Signals() {
    const sigset_t set = set_of({SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGTSTP, SIGWINCH});
    ::sigprocmask(SIG_BLOCK, &set, nullptr);
    descriptor_ = FileDescriptor(::signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC));
    if (!descriptor_) {
        throw_last_error("cannot receive signals");
    }
}

std::optional<int> Signals::next() {
    signalfd_siginfo signal{};
    if (::read(descriptor_.get(), &signal, sizeof signal) <= 0) {
        return std::nullopt;
    }
    return static_cast<int>(signal.ssi_signo);
}

void stop_process() {
    // Unlike SIGSTOP, SIGTSTP is ignored where there is no shell to continue the process.
    const sigset_t set = set_of({SIGTSTP});
    ::sigprocmask(SIG_UNBLOCK, &set, nullptr);
    std::raise(SIGTSTP);
    ::sigprocmask(SIG_BLOCK, &set, nullptr);
}

} // namespace gcs::cli::chat
