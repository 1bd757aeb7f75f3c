#include "cli/terminal/dialogue.hpp"

#include "cli/client/failure.hpp"
#include "cli/terminal/terminal.hpp"
#include "common/text.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

namespace gcs::cli {
namespace {

volatile std::sig_atomic_t was_interrupted = 0;

} // namespace

void tell(const std::string& sentence) {
    fmt::print(stderr, "{}\n", styled(sentence));
}

std::string ask(const std::string& question) {
    std::string typed;
    if (::isatty(STDIN_FILENO) != 0 && was_interrupted == 0) {
        fmt::print(stderr, "{} ", styled(question));
        std::getline(std::cin, typed);
    }
    stop_if_interrupted();
    return std::string(trim(typed));
}

void catch_interruptions() {
    // Without SA_RESTART, so that the wait for an answer ends.
    struct sigaction action{};
    action.sa_handler = [](int) { was_interrupted = 1; };
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
        ::sigaction(number, &action, nullptr);
    }
}

void stop_if_interrupted() {
    if (was_interrupted != 0) {
        fail("setup was interrupted, and has changed nothing");
    }
}

} // namespace gcs::cli
