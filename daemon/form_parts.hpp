#pragma once

// The JSON parts that events share with the results of methods. They are defined in json_forms.cpp.

#include "daemon/json_forms.hpp"
#include "protocol/node/node.hpp"

namespace gcs::daemon {

std::string_view name_of(protocol::GroupState state);
std::string_view name_of(protocol::Obstacle obstacle);

Json link_json(protocol::Link link, const std::optional<Endpoint>& endpoint);
Json newcomer_json(const protocol::Profile& profile, const protocol::Node& node);
Json members_json(const std::vector<protocol::MemberInfo>& members, const protocol::GroupId& group,
                  const protocol::Node& node);
Json member_json(const protocol::Member& member, const std::optional<protocol::Labels>& labels);
Json list_of(const std::vector<protocol::Member>& members,
             const std::optional<protocol::Labels>& labels = std::nullopt);
Json agreement_json(const protocol::Agreement& agreement, const protocol::GroupId& group,
                    const protocol::Node& node);
Json view_json(const protocol::nearby::ViewId& view);

} // namespace gcs::daemon
