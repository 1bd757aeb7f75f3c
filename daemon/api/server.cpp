#include "daemon/api/server.hpp"

#include "daemon/log.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

/// Well within the usual limit of 1,024 open files.
constexpr std::size_t most_clients = 512;
/// How many MiB the unfinished and unread lines of all clients may take.
constexpr std::size_t most_buffered = 32;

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

bool has_inherited_socket() {
    return sd_listen_fds(0) > 0;
}

FileDescriptor inherited_socket() {
    if (sd_is_socket_unix(SD_LISTEN_FDS_START, SOCK_STREAM, 1, nullptr, 0) <= 0 ||
        ::fcntl(SD_LISTEN_FDS_START, F_SETFL, O_NONBLOCK) != 0) {
        throw std::runtime_error("what systemd has passed is not a listening Unix stream socket");
    }
    return FileDescriptor(SD_LISTEN_FDS_START);
}

} // namespace

ApiServer::ApiServer(EventLoop& loop, Engine& engine, Dispatcher dispatcher)
    : loop_(loop), engine_(engine), dispatcher_(std::move(dispatcher)),
      own_path_(has_inherited_socket() ? fs::path() : engine.config().socket),
      socket_(own_path_.empty() ? inherited_socket() : listen_on(own_path_)),
      watch_(loop, socket_.get(), [this](std::uint32_t) { accept(); }),
      resume_(loop, [this] { watch_.want(true, false); }) {
    engine.on_change([this] {
        std::ranges::for_each(connections_, &Connection::wake);
        keep_memory_bounded();
    });
}

ApiServer::~ApiServer() {
    if (!own_path_.empty()) {
        ::unlink(own_path_.c_str());
    }
}

void ApiServer::accept() {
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
    // The newcomer always gets in, or idle clients could lock the operator out.
    if (connections_.size() >= most_clients) {
        turn_away(std::ranges::min_element(connections_, {}, &Connection::need),
                  fmt::format("the limit of {} clients is reached, and this one was the most idle",
                              most_clients));
    }
    const auto place = connections_.emplace(connections_.end());
    place->emplace(loop_, std::move(client), dispatcher_, engine_.events(), engine_.drops(),
                   [this, place] { after_turn(place); });
}

void ApiServer::after_turn(Place served) {
    if ((*served)->is_finished()) {
        connections_.erase(served);
    } else {
        connections_.splice(connections_.end(), connections_, served);
        keep_memory_bounded();
    }
}

void ApiServer::keep_memory_bounded() {
    std::size_t total = sum_of(connections_, &Connection::weight);
    while (total > most_buffered << 20) {
        const auto heaviest = std::ranges::max_element(connections_, {}, &Connection::weight);
        total -= (*heaviest)->weight();
        turn_away(heaviest,
                  fmt::format("the limit of {} MiB for the unfinished and unread lines of "
                              "all clients is reached, and this one has the most",
                              most_buffered));
    }
}

void ApiServer::turn_away(Place client, const std::string& reason) {
    (*client)->turn_away(reason);
    connections_.erase(client);
    ++engine_.drops().clients;
}

} // namespace gcs::daemon
