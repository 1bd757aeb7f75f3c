#pragma once

#include "cli/client.hpp"

#include <functional>
#include <optional>

namespace gcs::cli {

/// All that the command line can say.
struct Arguments {
    std::string socket;
    bool json = false;
    bool wait = false;

    /// Those that go to the daemon as they are.
    Json parameters = Json::object();
    std::optional<std::string> text;
    std::optional<std::string> data_file;
};

using Command = std::function<void(Arguments&)>;
using Display = void (*)(const Json&);

/// Calls one method with the parameters, and shows its result.
Command calling(std::string method, Display display);

void send_sms(Arguments& arguments);
void send_message(Arguments& arguments);
void join_group(Arguments& arguments);
void go_away(Arguments& arguments);
void pass_through(Arguments& arguments);
void cancel(Arguments& arguments);
void print_log(Arguments& arguments);
[[noreturn]] void watch(Arguments& arguments);

std::vector<std::string> group_names(const Arguments& arguments);

} // namespace gcs::cli
