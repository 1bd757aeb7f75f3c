#pragma once

#include "common/file_descriptor.hpp"

#include <nlohmann/json.hpp>

#include <deque>
#include <stdexcept>
#include <string>

namespace gcs::cli {

using Json = nlohmann::json;

enum class Exit { done = 0, failed = 1, wrong_usage = 2, unreachable = 3 };

struct Failure : std::runtime_error {
    Failure(Exit how, const std::string& message) : std::runtime_error(message), exit(how) {}

    Exit exit;
};

/// A connection to gcsd. Everything throws Failure.
class Client {
public:
    explicit Client(const std::string& socket_path);

    Json call(const std::string& method, const Json& parameters);
    /// Waits for the next event of a subscription.
    Json next_event();

private:
    Json read_line();

    FileDescriptor socket_;
    std::string input_;
    std::deque<Json> events_;
    int last_id_ = 0;
};

} // namespace gcs::cli
