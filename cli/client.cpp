#include "cli/client.hpp"

#include "common/unicode.hpp"
#include "common/unix_socket.hpp"

#include <fmt/core.h>

#include <array>

namespace gcs::cli {
namespace {

std::string encode_request(int id, const std::string& method, const Json& parameters) {
    try {
        return Json{{"jsonrpc", "2.0"}, {"id", id}, {"method", method}, {"params", parameters}}
                   .dump() +
               '\n';
    } catch (const Json::type_error&) {
        throw Failure(Exit::failed,
                      "the text is not UTF-8: convert it with iconv, or send it with --data");
    }
}

} // namespace

Client::Client(const std::string& socket_path) : socket_(open_unix_socket(socket_path, ::connect)) {
    if (!socket_) {
        const char* advice = errno == EACCES
                                 ? "Join the group that owns the socket."
                                 : "Is it running? --socket or GCSD_SOCKET names another path.";
        throw Failure(Exit::unreachable, fmt::format("cannot reach gcsd at {}: {}. {}", socket_path,
                                                     last_error(), advice));
    }
}

Json Client::call(const std::string& method, const Json& parameters) {
    const std::string request = encode_request(++last_id_, method, parameters);
    for (std::string_view rest = request; !rest.empty();) {
        const auto count = ::send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count < 0) {
            break; // The daemon may have said why before it hung up.
        }
        rest.remove_prefix(static_cast<std::size_t>(count));
    }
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

Json Client::read_line() {
    while (input_.find('\n') == std::string::npos) {
        std::array<char, 65536> block{};
        const auto count = ::read(socket_.get(), block.data(), block.size());
        if (count <= 0) {
            throw Failure(Exit::unreachable, "gcsd has closed the connection");
        }
        input_.append(block.data(), static_cast<std::size_t>(count));
    }
    const std::size_t end = input_.find('\n');
    Json line = Json::parse(std::string_view(input_).substr(0, end));
    input_.erase(0, end + 1);
    return line;
}

} // namespace gcs::cli
