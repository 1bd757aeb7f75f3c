#pragma once

#include "common/ranges.hpp"

#include <map>
#include <ranges>
#include <string_view>

namespace gcs::sim {

/// Counts the deliveries that a check has demanded and excused. A delivery is one message for one
/// member. It is demanded if the run would have failed without it, and otherwise excused, even if
/// it did take place.
struct Tally {
    std::size_t demanded = 0;
    /// The excused deliveries, by reason.
    std::map<std::string_view, std::size_t> excused;

    std::size_t all() const {
        return demanded + sum_of(std::views::values(excused), std::identity());
    }

    Tally& operator+=(const Tally& other) {
        demanded += other.demanded;
        for (const auto& [reason, more] : other.excused) {
            excused[reason] += more;
        }
        return *this;
    }
};

/// The reasons for an excuse. docs/internals/simulator.md says which messages each covers.
namespace excuse {

/// The member had left or been removed before the message was written, so this is no delivery at
/// all.
inline constexpr std::string_view no_member = "no member";
inline constexpr std::string_view failed = "told to the sender";
inline constexpr std::string_view gap = "told to the member";
inline constexpr std::string_view member_gone = "member gone";
inline constexpr std::string_view author_gone = "author gone";
inline constexpr std::string_view restored = "undone by a restore";
inline constexpr std::string_view gateway_lost = "gateway lost";
inline constexpr std::string_view bound_broken = "bound broken";

} // namespace excuse

} // namespace gcs::sim
