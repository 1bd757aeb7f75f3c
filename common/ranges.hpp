#pragma once

// Range helpers that C++23 has and GCC 12 lacks.

#include <algorithm>
#include <functional>
#include <set>
#include <vector>

namespace gcs {

template <class Projection = std::identity>
bool contains(auto&& range, const auto& value, Projection projection = {}) {
    return std::ranges::find(range, value, projection) != std::ranges::end(range);
}

/// A pointer to the first item whose projection equals `value`, or null.
template <class Projection = std::identity>
auto* find_in(auto& range, const auto& value, Projection projection = {}) {
    const auto found = std::ranges::find(range, value, projection);
    return found != std::ranges::end(range) ? &*found : nullptr;
}

/// A vector of what `function` returns for each item. Name `Item` only to convert the results.
template <class Item = void>
auto collect(auto&& range, const auto& function) {
    using Result = std::remove_cvref_t<decltype(std::invoke(function, *std::ranges::begin(range)))>;
    std::vector<std::conditional_t<std::is_void_v<Item>, Result, Item>> results;
    if constexpr (std::ranges::sized_range<decltype(range)>) {
        results.reserve(std::ranges::size(range));
    }
    for (auto&& item : range) {
        results.emplace_back(std::invoke(function, item));
    }
    return results;
}

/// A set of what `function` returns for each item.
auto collect_set(auto&& range, const auto& function) {
    const auto results = collect(range, function);
    return std::set(results.begin(), results.end());
}

/// A vector of the items that satisfy `is_wanted`.
auto those_of(auto&& range, const auto& is_wanted) {
    std::vector<std::ranges::range_value_t<decltype(range)>> items;
    std::ranges::copy_if(range, std::back_inserter(items), is_wanted);
    return items;
}

/// The sum of what `function` returns for each item.
auto sum_of(auto&& range, const auto& function) {
    std::remove_cvref_t<decltype(std::invoke(function, *std::ranges::begin(range)))> sum{};
    for (auto&& item : range) {
        sum += std::invoke(function, item);
    }
    return sum;
}

template <class Item>
void append(std::vector<Item>& all, const auto& more) {
    all.insert(all.end(), std::ranges::begin(more), std::ranges::end(more));
}

} // namespace gcs
