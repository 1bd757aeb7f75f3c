#pragma once

#include "cli/client/client.hpp"
#include "common/time.hpp"

#include <functional>
#include <optional>

namespace gcs::cli {

/// All that the command line can say.
struct Arguments {
    std::string socket;
    bool json = false;
    bool wait = false;
    /// Set by --yes: the user agrees to any price.
    bool is_agreed = false;
    std::string timeout = "15m";

    /// The parameters that go to the daemon as they are.
    Json parameters = Json::object();
    std::optional<std::string> text;
    std::optional<std::string> data_file;
    std::vector<std::string> safety_code;
};

using Command = std::function<void(Arguments&)>;
using Display = void (*)(const Json&);

/// Calls one method with the parameters, and shows its result.
Command calling(std::string method, Display display);

void print_status(Arguments& arguments);
void join_group(Arguments& arguments);
void move_member(Arguments& arguments);
void go_away(Arguments& arguments);
void pass_through(Arguments& arguments);
void cancel(Arguments& arguments);

/// Appends the words that have followed the first word of the text. Throws Failure for one that may
/// be a misspelt option, unless the text has come after "--", or that may belong to the number.
void add_words(Arguments& arguments, const std::vector<std::string>& words, bool ends_options);

/// Parses the value of `--timeout`. Throws Failure.
Duration parse_timeout(std::string_view typed);

/// The limit on input. It is far above any message, so that the daemon mostly names the real limit.
inline constexpr std::size_t most_input = std::size_t{128} << 10;

/// The content of a file, or for "-" of standard input.
std::string read_input(const std::string& file);
/// Standard input as UTF-8, with no byte-order mark.
std::string read_text();
std::vector<std::string> group_names(const Arguments& arguments);
std::vector<std::string> contact_names(const Arguments& arguments);

} // namespace gcs::cli
