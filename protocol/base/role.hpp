#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace gcs::protocol {

/// What a member of a group with roles may do. Each role may do all that the one before it may. The
/// numbers travel.
enum class Role : std::uint8_t { reader, writer, admin, owner };
inline constexpr std::array<std::string_view, 4> role_names{"reader", "writer", "admin", "owner"};

inline std::string_view name_of(Role role) {
    return role_names.at(static_cast<std::size_t>(role));
}

inline std::optional<Role> role_named(std::string_view name) {
    const auto index = std::ranges::find(role_names, name) - role_names.begin();
    return index < std::ssize(role_names) ? std::optional(static_cast<Role>(index)) : std::nullopt;
}

} // namespace gcs::protocol
