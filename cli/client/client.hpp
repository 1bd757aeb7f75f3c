#pragma once

#include "cli/client/failure.hpp"
#include "common/file_descriptor.hpp"

#include <nlohmann/json.hpp>

#include <chrono>
#include <deque>
#include <optional>
#include <string>

namespace gcs::cli {

using Json = nlohmann::json;
using Clock = std::chrono::steady_clock;

/// The time-out for poll() that ends at `deadline`, or as near to it as an int reaches.
int milliseconds_until(Clock::time_point deadline);

/// A connection to gcsd. Every method may throw Failure.
class Client {
public:
    explicit Client(const std::string& socket_path);

    Json call(const std::string& method, const Json& parameters = Json::object());
    /// Waits for the next event of a subscription.
    Json next_event();
    /// Waits for the next event until `deadline`, and returns nothing if none has come.
    std::optional<Json> next_event(Clock::time_point deadline);

    // Sends a request without waiting. The caller gets the answer by receive() and take_line().

    void post(const std::string& method, const Json& parameters);
    int descriptor() const { return socket_.get(); }
    /// Reads once, and so blocks unless the descriptor is readable.
    void receive();
    /// The next answer or notification that has been received whole.
    std::optional<Json> take_line();

private:
    Json read_line();

    FileDescriptor socket_;
    std::string input_;
    std::deque<Json> events_;
    int last_id_ = 0;
};

} // namespace gcs::cli
