#pragma once

// What C++23 has for ranges, and GCC 12 lacks.

#include <algorithm>
#include <functional>
#include <vector>

namespace gcs {

template <class Projection = std::identity>
bool contains(auto&& range, const auto& value, Projection projection = {}) {
    return std::ranges::find(range, value, projection) != std::ranges::end(range);
}

/// The first item that is the value, or nothing.
template <class Projection = std::identity>
auto* find_in(auto& range, const auto& value, Projection projection = {}) {
    const auto found = std::ranges::find(range, value, projection);
    return found != std::ranges::end(range) ? &*found : nullptr;
}

/// What `function` gives for each item. `Item` is needed only to convert that.
template <class Item = void>
auto collect(auto&& range, const auto& function) {
    using Result = std::remove_cvref_t<decltype(std::invoke(function, *std::ranges::begin(range)))>;
    std::vector<std::conditional_t<std::is_void_v<Item>, Result, Item>> results;
    for (auto&& item : range) {
        results.emplace_back(std::invoke(function, item));
    }
    return results;
}

template <class Item>
void append(std::vector<Item>& all, const auto& more) {
    all.insert(all.end(), std::ranges::begin(more), std::ranges::end(more));
}

} // namespace gcs
