#pragma once

// What invitations cost if every invitee accepts, by SMS and with nothing lost. The invitees' names
// are not known yet, so these are estimates.

#include "protocol/group/group_protocol.hpp"

namespace gcs::protocol {

/// The invitees of a new group share one change of the view.
Cost price_of_founding(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities,
                       const GroupProtocol& mode);
/// Each invitee to an existing group has its own change of the view, of which every member is told.
Cost price_of_inviting(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities,
                       const GroupProtocol& mode);

} // namespace gcs::protocol
