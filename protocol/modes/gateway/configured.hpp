#pragma once

#include "protocol/base/gateway_settings.hpp"

#include <algorithm>

namespace gcs::protocol::gateway {

/// That node, if the settings name it as a gateway.
inline const Profile* find_configured(const Settings& settings, const NodeId& node) {
    const auto found = std::ranges::find(settings.gateways, node, &Profile::id);
    return found != settings.gateways.end() ? &*found : nullptr;
}

} // namespace gcs::protocol::gateway
