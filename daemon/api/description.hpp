#pragma once

#include <string_view>

namespace gcs::daemon {

/// docs/openrpc.json on one line. The build generates the definition; see cmake/embed.cmake.
std::string_view api_description();

} // namespace gcs::daemon
