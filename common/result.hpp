#pragma once

#include <fmt/core.h>
#include <tl/expected.hpp>

#include <stdexcept>
#include <string>
#include <utility>

namespace gcs {

/// A value, or a sentence for the user that says why there is none.
template <class Value>
using Result = tl::expected<Value, std::string>;

template <class... Arguments>
tl::unexpected<std::string> failure(fmt::format_string<Arguments...> format,
                                    Arguments&&... arguments) {
    return tl::unexpected(fmt::format(format, std::forward<Arguments>(arguments)...));
}

/// Returns the value or throws std::invalid_argument, for callers that report faults by exception.
template <class Value>
Value checked(Result<Value> result) {
    if (!result) {
        throw std::invalid_argument(result.error());
    }
    if constexpr (!std::is_void_v<Value>) {
        return std::move(*result);
    }
}

} // namespace gcs
