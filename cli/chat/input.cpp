#include "cli/chat/input.hpp"

#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace gcs::cli::chat {

std::optional<char> Input::next() {
    while (position_ == bytes_.size()) {
        has_ended_ = has_ended_ || !wait_();
        if (has_ended_) {
            return std::nullopt;
        }
        fill();
    }
    return bytes_[position_++];
}

bool Input::has_more_soon() {
    constexpr int gap_milliseconds = 100;
    pollfd watched{.fd = STDIN_FILENO, .events = POLLIN};
    return position_ < bytes_.size() ||
           (!has_ended_ && ::poll(&watched, 1, gap_milliseconds) > 0 && fill());
}

bool Input::fill() {
    std::array<char, 4096> block{};
    const auto count = ::read(STDIN_FILENO, block.data(), block.size());
    if (count <= 0) {
        has_ended_ = count == 0 || (errno != EAGAIN && errno != EINTR);
        return false;
    }
    bytes_.assign(block.data(), static_cast<std::size_t>(count));
    position_ = 0;
    return true;
}

} // namespace gcs::cli::chat
