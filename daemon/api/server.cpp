#include "daemon/api/server.hpp"

#include "daemon/api/methods.hpp"
#include "daemon/log.hpp"

#include <sys/stat.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

/// Well within the usual limit of 1,024 open files.
constexpr std::size_t most_clients = 512;

void remove_stale_socket(const fs::path& path) {
    std::error_code ignored;
    if (!fs::is_socket(path, ignored)) {
        return;
    }
    if (open_unix_socket(path, ::connect, SOCK_NONBLOCK) || errno == EAGAIN) {
        throw std::runtime_error(fmt::format("another program is listening on {}", path.string()));
    }
    fs::remove(path, ignored);
}

FileDescriptor listen_on(const fs::path& path) {
    // The daemon's files are its own, but members of its group must reach the socket.
    const mode_t private_mask = ::umask(S_IWGRP | S_IWOTH);
    std::error_code ignored;
    fs::create_directories(path.parent_path(), ignored);
    ::umask(private_mask);

    remove_stale_socket(path);
    FileDescriptor socket = open_unix_socket(path, ::bind, SOCK_NONBLOCK);
    if (!socket || ::chmod(path.c_str(), S_IRUSR | S_IWUSR | S_IRGRP | S_IWGRP) != 0 ||
        ::listen(socket.get(), SOMAXCONN) != 0) {
        throw_last_error(fmt::format("cannot listen on {}", path.string()));
    }
    return socket;
}

Methods all_methods(Engine& engine, SmsLink& link) {
    Methods methods = node_methods(engine, link);
    methods.merge(group_methods(engine));
    methods.merge(message_methods(engine));
    methods.merge(event_methods(engine));
    return methods;
}

} // namespace

Server::Server(EventLoop& loop, Engine& engine, SmsLink& link)
    : loop_(loop), engine_(engine), methods_(all_methods(engine, link)),
      socket_(listen_on(engine.config().socket)),
      watch_(loop, socket_.get(), [this](std::uint32_t) { accept(); }),
      resume_(loop, [this] { watch_.want(true, false); }) {
    engine.on_change([this] { std::ranges::for_each(connections_, &Connection::wake); });
}

Server::~Server() {
    ::unlink(engine_.config().socket.c_str());
}

void Server::accept() {
    FileDescriptor client(::accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!client) {
        if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
            // Out of descriptors or memory: trying again at once would spin.
            log(Level::error, "cannot accept a client: {}", last_error());
            watch_.want(false, false);
            resume_.start(std::chrono::seconds(1));
        }
        return;
    }
    if (connections_.size() >= most_clients) {
        const std::string refusal =
            error_line(ErrorCode::over_limit,
                       fmt::format("the limit of {} clients is reached", most_clients)) +
            '\n';
        ::send(client.get(), refusal.data(), refusal.size(), MSG_NOSIGNAL);
        return;
    }
    connections_.emplace_back(loop_, std::move(client), methods_, engine_.events(),
                              [this](Connection& finished) {
                                  connections_.remove_if([&finished](const Connection& any) {
                                      return &any == &finished;
                                  });
                              });
}

} // namespace gcs::daemon
