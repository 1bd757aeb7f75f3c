#pragma once

#include <functional>
#include <optional>
#include <string>

namespace gcs::cli::chat {

/// Does all other work until standard input can be read. False means that the chat is over.
using Wait = std::function<bool()>;

/// Standard input, byte by byte.
class Input {
public:
    explicit Input(Wait wait) : wait_(std::move(wait)) {}

    /// The next byte, or nothing once the input or the chat has ended.
    std::optional<char> next();
    /// Puts back the byte that next() has just given.
    void put_back() { --position_; }
    /// Whether another byte follows as soon as the rest of an escape sequence would.
    bool has_more_soon();

private:
    bool fill();

    Wait wait_;
    std::string bytes_;
    std::size_t position_ = 0;
    bool has_ended_ = false;
};

} // namespace gcs::cli::chat
