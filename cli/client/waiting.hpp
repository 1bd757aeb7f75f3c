#pragma once

#include "common/time.hpp"

#include <functional>
#include <thread>

namespace gcs::cli {

/// Polls the condition until it holds or the time has run out.
inline void wait_until(Duration patience, const std::function<bool()>& condition) {
    const auto end = std::chrono::steady_clock::now() + patience;
    while (!condition() && std::chrono::steady_clock::now() <= end) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
}

} // namespace gcs::cli
