#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace gcs::protocol {

/// Thrown for a request that cannot be carried out, before anything has changed.
struct Refusal : std::runtime_error {
    enum class Kind { invalid, not_found, ambiguous, wrong_state, over_limit };

    Refusal(Kind why, const std::string& message) : std::runtime_error(message), kind(why) {}

    Kind kind;
};

template <class... Arguments>
[[noreturn]] void refuse(Refusal::Kind kind, fmt::format_string<Arguments...> format,
                         Arguments&&... arguments) {
    throw Refusal(kind, fmt::format(format, std::forward<Arguments>(arguments)...));
}

} // namespace gcs::protocol
