#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace gcs::sim {

class World;

struct Performance {
    /// The scenario again, with what happened after each line and the bill at the end.
    std::string transcript;
    std::string chart;
    /// Empty if every line could be carried out and every expectation held.
    std::string failure;
};

/// Runs a scenario; docs/internals/simulator.md has the language. Lines that start with '|' are the
/// transcript of an earlier run and are ignored, so a file can hold its own transcript.
/// `prepare` sees the world before the first line, as to observe it.
Performance perform(std::string_view scenario, const std::function<void(World&)>& prepare = {});

} // namespace gcs::sim
