#pragma once

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"

namespace gcs::cli::chat {

/// What a line that the user has entered asks for.
struct Order {
    enum class Kind { nothing, send, call, leave, help, receipts, quit };

    Kind kind = Kind::nothing;
    /// The API call, for the kinds that go to the daemon. The parameters still lack the group.
    std::string method;
    Json parameters = Json::object();
    /// Turns the call's result into the lines to show. Null if there are none.
    std::vector<Row> (*answer)(const Json& result) = nullptr;
};

/// Throws Failure, with advice, for a command that is unknown or incomplete.
Order parse_line(std::string_view line);
/// The text that the line would send, if any.
std::optional<std::string> message_in(std::string_view line);

std::vector<Row> help_lines();

} // namespace gcs::cli::chat
