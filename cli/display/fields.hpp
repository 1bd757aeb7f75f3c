#pragma once

// Reading the API's results for display.

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"
#include "common/ranges.hpp"

namespace gcs::cli {

/// A field as text, whatever its type. Empty if it is absent.
inline std::string field(const Json& object, const char* name) {
    const Json value = object.value(name, Json());
    if (value.is_string()) {
        return value;
    }
    return value.is_null() ? "" : value.dump();
}

inline Cell state_cell(const std::string& state) {
    constexpr std::array good{"ready",     "up",        "joined",    "member",
                              "confirmed", "delivered", "available", "ok"};
    constexpr std::array bad{"absent", "failed", "paused", "down", "removed", "spent", "blocked"};
    if (contains(good, state)) {
        return {state, Style::green};
    }
    return {state, contains(bad, state) ? Style::red : Style::yellow};
}

} // namespace gcs::cli
