#pragma once

#include "common/phone_number.hpp"
#include "protocol/ids.hpp"

#include <string>
#include <tuple>

namespace gcs::protocol {

/// Who a node is and where to reach it.
struct Profile {
    PublicKey key;
    PhoneNumber address;
    std::string name;

    NodeId id() const { return node_id(key); }

    static auto fields(auto& self) { return std::tie(self.key, self.address, self.name); }
    auto operator<=>(const Profile&) const = default;
};

/// Rises each time a member joins again.
using Incarnation = std::uint32_t;

} // namespace gcs::protocol
