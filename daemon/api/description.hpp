#pragma once

// What the build takes from docs/openrpc.json; see cmake/embed.cmake.

#include <span>
#include <string_view>
#include <vector>

namespace gcs::daemon {

/// What a caller must be trusted with, in rising order.
enum class Access {
    read,
    send,
    manage,
    /// Root, or the user that gcsd runs as.
    administer,
};

struct MethodDescription {
    std::string_view name;
    Access access = Access::administer;
    std::vector<std::string_view> parameters;
};

/// The whole document, on one line.
std::string_view api_description();
std::span<const MethodDescription> described_methods();

} // namespace gcs::daemon
