#include "cli/client/client.hpp"

#include "common/unicode.hpp"
#include "common/unix_socket.hpp"

#include <fmt/core.h>
#include <poll.h>

#include <array>

namespace gcs::cli {
namespace {

std::string encode_request(int id, const std::string& method, const Json& parameters) {
    for (const auto& [name, value] : parameters.items()) {
        try {
            static_cast<void>(value.dump());
        } catch (const Json::type_error&) {
            fail("'{}' is not UTF-8: convert it with iconv, or set the terminal to UTF-8", name);
        }
    }
    return Json{{"jsonrpc", "2.0"}, {"id", id}, {"method", method}, {"params", parameters}}.dump() +
           '\n';
}

} // namespace

int milliseconds_until(Clock::time_point deadline) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    return static_cast<int>(
        std::clamp<std::int64_t>(left.count(), 0, std::numeric_limits<int>::max()));
}

Client::Client(const std::string& socket_path) : socket_(open_unix_socket(socket_path, ::connect)) {
    if (!socket_) {
        const char* advice = errno == EACCES
                                 ? "Join the group that owns the socket."
                                 : "Is it running? --socket or GCSD_SOCKET names another path.";
        throw Failure(Exit::unreachable, fmt::format("cannot reach gcsd at {}: {}. {}", socket_path,
                                                     last_error(), advice));
    }
}

void Client::post(const std::string& method, const Json& parameters) {
    const std::string request = encode_request(++last_id_, method, parameters);
    for (std::string_view rest = request; !rest.empty();) {
        const auto count = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count < 0) {
            break; // The daemon may have said why before it hung up.
        }
        rest.remove_prefix(static_cast<std::size_t>(count));
    }
}

Json Client::call(const std::string& method, const Json& parameters) {
    post(method, parameters);
    for (;;) {
        const Json line = read_line();
        if (line.contains("error")) {
            throw Failure(Exit::failed, line.at("error").at("message"));
        }
        if (line.contains("result")) {
            return line.at("result");
        }
        events_.push_back(line.at("params"));
    }
}

Json Client::next_event() {
    if (events_.empty()) {
        return read_line().at("params");
    }
    Json event = std::move(events_.front());
    events_.pop_front();
    return event;
}

std::optional<Json> Client::next_event(Clock::time_point deadline) {
    while (events_.empty() && input_.find('\n') == std::string::npos) {
        if (Clock::now() >= deadline) {
            return std::nullopt;
        }
        pollfd watched{.fd = socket_.get(), .events = POLLIN};
        if (::poll(&watched, 1, milliseconds_until(deadline)) > 0) {
            receive();
        }
    }
    return next_event();
}

void Client::receive() {
    std::array<char, 65536> block{};
    const auto count = ::read(socket_.get(), block.data(), block.size());
    if (count <= 0) {
        throw Failure(Exit::unreachable, "gcsd has closed the connection");
    }
    input_.append(block.data(), static_cast<std::size_t>(count));
}

std::optional<Json> Client::take_line() {
    const std::size_t end = input_.find('\n');
    if (end == std::string::npos) {
        return std::nullopt;
    }
    Json line = Json::parse(std::string_view(input_).substr(0, end));
    input_.erase(0, end + 1);
    return line;
}

Json Client::read_line() {
    for (;; receive()) {
        if (auto line = take_line()) {
            return std::move(*line);
        }
    }
}

} // namespace gcs::cli
