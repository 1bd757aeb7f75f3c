#include "common/spelling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gcs {
namespace {

std::size_t edit_distance(std::string_view one, std::string_view other) {
    std::vector<std::size_t> row(other.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : one) {
        std::size_t diagonal = row[0]++;
        for (std::size_t column = 1; column < row.size(); ++column) {
            const std::size_t replaced = diagonal + (letter == other[column - 1] ? 0 : 1);
            diagonal = std::exchange(row[column],
                                     std::min({replaced, row[column] + 1, row[column - 1] + 1}));
        }
    }
    return row.back();
}

} // namespace

std::string suggestion(std::string_view typed, const std::vector<std::string_view>& known) {
    constexpr std::size_t near = 2;
    constexpr std::size_t longest_compared = 64;
    if (known.empty()) {
        return "there are none";
    }
    const auto distance = [typed](std::string_view word) {
        return edit_distance(typed.substr(0, longest_compared), word);
    };
    const std::string_view nearest = std::ranges::min(known, {}, distance);
    if (distance(nearest) <= near) {
        return fmt::format("did you mean '{}'?", nearest);
    }
    return fmt::format("use one of: {}", fmt::join(known, ", "));
}

} // namespace gcs
