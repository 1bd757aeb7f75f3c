#pragma once

#include "protocol/base/gateway_settings.hpp"

#include <string_view>

namespace gcs::protocol::gateway {

/// As the configuration, the API and the simulator have it.
constexpr std::string_view name_of(Spreading spreading) {
    return spreading == Spreading::flood ? "flood" : "leader";
}

} // namespace gcs::protocol::gateway
