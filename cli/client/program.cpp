#include "cli/client/program.hpp"

#include "cli/client/client.hpp"
#include "common/handle.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <wordexp.h>

#include <cstring>
#include <filesystem>
#include <sstream>

namespace gcs::cli {
namespace {

using std::chrono::steady_clock;

/// How long a run may go on once gcsctl is to stop. One that is cut short is repeated.
constexpr Duration grace = std::chrono::seconds(5);

bool is_executable(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
}

std::string locate(const std::string& name) {
    if (name.find('/') != std::string::npos) {
        if (is_executable(name)) {
            return name;
        }
        const bool exists = ::access(name.c_str(), F_OK) == 0;
        fail("cannot run '{}': {}", name, exists ? "it is not an executable file" : last_error());
    }
    const char* const search_path = std::getenv("PATH");
    std::istringstream folders(search_path != nullptr ? search_path : "/usr/bin:/bin");
    for (std::string folder; std::getline(folders, folder, ':');) {
        if (std::string path = std::filesystem::path(folder) / name; is_executable(path)) {
            return path;
        }
    }
    fail("cannot run '{}': there is no such program in PATH", name);
}

/// A name with blanks that is no file's is a program with its arguments, quoted as for a shell.
std::vector<std::string> words_of(const std::string& name) {
    if (name.find(' ') == std::string::npos || ::access(name.c_str(), F_OK) == 0) {
        return {name};
    }
    wordexp_t expanded{};
    const bool is_plain = ::wordexp(name.c_str(), &expanded, WRDE_NOCMD) == 0;
    const Handle<wordexp_t, ::wordfree> owner(is_plain ? &expanded : nullptr);
    if (!is_plain || expanded.we_wordc == 0) {
        fail("cannot run '{}': no shell reads it, so pipes and "
             "the like have to go into a script",
             name);
    }
    return {expanded.we_wordv, expanded.we_wordv + expanded.we_wordc};
}

/// The input is a file and no pipe, so that it does not matter when or whether the program reads.
Result<FileDescriptor> file_in_memory(std::string_view content) {
    FileDescriptor file(::memfd_create("event", MFD_CLOEXEC));
    if (!file || ::pwrite(file.get(), content.data(), content.size(), 0) != std::ssize(content)) {
        return failure("could not be given its input: {}", last_error());
    }
    return file;
}

/// The process leads a group of its own. Unlike execvp, this never falls back on a shell.
Result<pid_t> spawn(const std::string& path, std::vector<std::string> words, int input) {
    posix_spawn_file_actions_t actions{};
    ::posix_spawn_file_actions_init(&actions);
    const Handle<posix_spawn_file_actions_t, ::posix_spawn_file_actions_destroy> own_actions(
        &actions);
    posix_spawnattr_t attributes{};
    ::posix_spawnattr_init(&attributes);
    const Handle<posix_spawnattr_t, ::posix_spawnattr_destroy> own_attributes(&attributes);

    sigset_t none{};
    ::sigemptyset(&none);
    ::posix_spawnattr_setsigmask(&attributes, &none);
    ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });

    pid_t child = 0;
    int error = ::posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (error == 0) {
        error =
            ::posix_spawn(&child, path.c_str(), &actions, &attributes, pointers.data(), environ);
    }
    if (error != 0) {
        // The file was there, so ENOEXEC and ENOENT mostly come from a script's first line.
        return failure("could not be started: {}{}", std::generic_category().message(error),
                       error == ENOEXEC || error == ENOENT ? "; is its #! line right?" : "");
    }
    return child;
}

/// The child is not reaped, so that the number of its group cannot pass to another process.
bool has_ended(pid_t child) {
    siginfo_t news{};
    return ::waitid(P_PID, static_cast<id_t>(child), &news, WEXITED | WNOHANG | WNOWAIT) != 0 ||
           news.si_pid != 0;
}

bool ends_in_time(pid_t child, Duration timeout, HeldSignals& signals) {
    auto deadline = steady_clock::now() + timeout;
    while (!has_ended(child)) {
        const auto now = steady_clock::now();
        if (signals.is_stopping()) {
            deadline = std::min(deadline, now + grace);
        }
        if (now >= deadline) {
            return false;
        }
        signals.wait(std::chrono::ceil<Duration>(deadline - now));
    }
    return true;
}

/// Kills a process group, and returns the wait status of its leader.
int end_group(pid_t leader) {
    ::kill(-leader, SIGKILL);
    ::kill(leader, SIGKILL); // The leader may have moved to another group.
    int status = -1;
    ::waitpid(leader, &status, 0);
    return status;
}

} // namespace

HeldSignals::HeldSignals() {
    // If our parent has left SIGCHLD ignored, children vanish without a status.
    std::signal(SIGCHLD, SIG_DFL);
    ::sigemptyset(&held_);
    for (const int number : {SIGCHLD, SIGTERM, SIGINT, SIGHUP}) {
        // An ignored signal, as under nohup, is left alone, since it would arrive once blocked.
        struct sigaction action{};
        if (::sigaction(number, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) {
            ::sigaddset(&held_, number);
        }
    }
    ::sigprocmask(SIG_BLOCK, &held_, &before_);
}

HeldSignals::~HeldSignals() {
    ::sigprocmask(SIG_SETMASK, &before_, nullptr);
    if (is_stopping()) {
        std::raise(stop_signal_);
    }
}

void HeldSignals::wait(Duration longest) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(longest);
    const timespec limit{
        .tv_sec = static_cast<std::time_t>(seconds.count()),
        .tv_nsec = static_cast<long>(std::chrono::nanoseconds(longest - seconds).count())};
    const int number = ::sigtimedwait(&held_, nullptr, &limit);
    if (number > 0 && number != SIGCHLD) {
        stop_signal_ = number;
    }
}

Program::Program(const std::string& name, const std::vector<std::string>& arguments,
                 Duration timeout)
    : words_(words_of(name)), path_(locate(words_.front())), timeout_(timeout) {
    words_.insert(words_.end(), arguments.begin(), arguments.end());
}

Result<void> Program::run(std::string_view input, HeldSignals& signals) const {
    const Result<pid_t> child = file_in_memory(input).and_then(
        [this](const FileDescriptor& file) { return spawn(path_, words_, file.get()); });
    if (!child) {
        return tl::unexpected(child.error());
    }
    const bool was_in_time = ends_in_time(*child, timeout_, signals);
    const int status = end_group(*child);
    if (status == 0) {
        return {};
    }
    if (!was_in_time) {
        return signals.is_stopping() ? failure("was killed, since gcsctl is to stop")
                                     : failure("was killed after {}", format_duration(timeout_));
    }
    return WIFEXITED(status) ? failure("exited with {}", WEXITSTATUS(status))
                             : failure("died of the signal '{}'", ::strsignal(WTERMSIG(status)));
}

} // namespace gcs::cli
