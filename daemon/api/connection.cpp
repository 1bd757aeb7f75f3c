#include "daemon/api/connection.hpp"

#include "common/text.hpp"

#include <malloc.h>
#include <nlohmann/json.hpp>
#include <sys/socket.h>

namespace gcs::daemon {
namespace {

constexpr std::size_t longest_line = std::size_t{1} << 20;
constexpr std::size_t block_size = std::size_t{64} << 10;
/// How much output is prepared for a client at a time, and how much buffer an idle client keeps.
constexpr std::size_t page_size = std::size_t{16} << 10;
constexpr std::size_t large_buffer = std::size_t{256} << 10;
/// Each request may wait for the disk, and the modems and other clients want their turn.
constexpr int requests_per_turn = 16;

bool is_administrator(int socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    return ::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == 0 || peer.uid == ::geteuid());
}

void release_if_empty(std::string& buffer) {
    if (const std::size_t room = buffer.capacity(); buffer.empty() && room > page_size) {
        buffer.shrink_to_fit();
        if (room > large_buffer) {
            // The allocator would keep the megabytes that went into a large line.
            ::malloc_trim(0);
        }
    }
}

} // namespace

Connection::Connection(EventLoop& loop, FileDescriptor socket, const Dispatcher& dispatcher,
                       EventLog& events, Drops& drops, std::function<void()> after_turn)
    : socket_(std::move(socket)), dispatcher_(dispatcher), events_(events), drops_(drops),
      after_turn_(std::move(after_turn)),
      watch_(loop, socket_.get(), [this](std::uint32_t flags) { on_socket(flags); }),
      caller_{is_administrator(socket_.get()) ? Access::administer : Access::manage} {}

void Connection::wake() {
    events_pending_ = caller_.subscription.has_value();
    // Events are sent at once, or they would wait for the write that notes an SMS as deleted.
    if (events_pending_ && output_.empty()) {
        fetch_events();
        write();
    }
    watch();
}

void Connection::on_socket(std::uint32_t events) {
    client_gone_ = client_gone_ || (events & (EPOLLHUP | EPOLLERR)) != 0;
    if (!input_ended_ && !has_line()) {
        read();
    }
    for (int count = 0;
         count < requests_per_turn && output_.size() < page_size && answer_next_line(); ++count) {
        events_pending_ = caller_.subscription.has_value();
    }
    if (events_pending_ && output_.size() < page_size) {
        fetch_events();
    }
    write();
    release_if_empty(input_);
    watch();
    // The callback is copied, since it may destroy this object.
    const auto after_turn = after_turn_;
    after_turn();
}

bool Connection::is_finished() const {
    // A client may close its sending side and go on listening.
    return input_ended_ && !has_work() && (client_gone_ || need() != Need::waiting);
}

Connection::Need Connection::need() const {
    if (caller_.subscription || self_.use_count() > 1) {
        return Need::waiting;
    }
    return has_asked_ ? Need::idle : Need::silent;
}

void Connection::turn_away(const std::string& reason) {
    send(error_line({ErrorCode::over_limit, reason}, nullptr));
    write();
}

void Connection::read() {
    std::array<char, block_size> block{};
    const auto count = ::read(socket_.get(), block.data(), block.size());
    if (count > 0) {
        input_.append(block.data(), static_cast<std::size_t>(count));
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
        input_ended_ = true;
        input_ += '\n'; // The last line need not have an end.
    }
}

bool Connection::answer_next_line() {
    const std::size_t end = input_.find('\n');
    const bool whole = end != std::string::npos;
    const std::string_view line = std::string_view(input_).substr(0, end);
    if (!skipping_ && line.size() > longest_line) {
        send(error_line({ErrorCode::invalid_request, "the line is longer than the limit of 1 MiB"},
                        nullptr));
        ++drops_.api_lines;
        skipping_ = true;
    }
    if (whole && !skipping_ && !trim(line).empty()) {
        has_asked_ = true;
        // The answer may come when this connection is gone.
        const auto send_answer = [self = self_](const std::string& response) {
            if (Connection* const connection = *self) {
                connection->send(response);
                connection->watch();
            }
        };
        drops_.api_lines += answer(line, dispatcher_, caller_, send_answer) ? 0U : 1U;
    }
    if (whole || skipping_) {
        input_.erase(0, line.size() + 1);
        skipping_ = !whole;
    }
    return whole;
}

void Connection::fetch_events() {
    Subscription& subscription = caller_.subscription.value();
    const EventPage page =
        events_.read(subscription.after, subscription.filter, page_size, page_size);
    for (const std::string& event : page.events) {
        send(event_line(event));
    }
    subscription.after = page.after;
    events_pending_ = page.more && !client_gone_;
}

void Connection::write() {
    if (!output_.empty() && !client_gone_) {
        const auto count = ::send(socket_.get(), output_.data(), output_.size(), MSG_NOSIGNAL);
        if (count >= 0) {
            output_.erase(0, static_cast<std::size_t>(count));
        } else {
            client_gone_ = errno != EAGAIN && errno != EINTR;
        }
    }
    if (client_gone_) {
        output_.clear();
    }
    release_if_empty(output_);
}

void Connection::send(const std::string& line) {
    output_.reserve(output_.size() + line.size() + 1);
    output_ += line;
    output_ += '\n';
}

bool Connection::has_line() const {
    return input_.size() > longest_line || input_.find('\n') != std::string::npos;
}

bool Connection::has_work() const {
    return !output_.empty() || has_line() || events_pending_;
}

void Connection::watch() {
    // All work ends in output, so being able to write is the signal to go on with it.
    watch_.want(!input_ended_ && !has_line(), has_work());
}

} // namespace gcs::daemon
