#pragma once

// What each thing that a group does is billed for, found by letting it happen in virtual time.

#include "sim/virtual_time/network.hpp"

namespace gcs::sim {

class SettledGroup;

struct Trial {
    std::size_t members = 0;
    bool reports = true;
    /// What the members write. There must be some.
    std::vector<std::string> texts;
};

/// In SMS, with all traffic counted but the heartbeats that an idle group would have sent as well.
namespace costs {

// The methods of the next two, for any group and author. The second is for each message.
double cost_of_texts(SettledGroup& group, const Trial& trial, std::size_t author, double share);
double cost_of_backlog(SettledGroup& group, const Trial& trial, std::size_t author);

/// What that share of the texts cost at most, each sent alone.
double one_message(const Trial& trial, double share);
/// For each message and recipient, with 30 written at once.
double backlog(const Trial& trial);
/// The newcomer is not among the trial's members.
double join_by_ticket(const Trial& trial);
double join_by_invitation(const Trial& trial);
double creation(const Trial& trial);
double leave(const Trial& trial);
double failure(const Trial& trial);
/// On average, at 5% loss for what follows the lost heartbeat.
double false_alarm(const Trial& trial);

// These two are for each period.
double idle_heartbeats(const Trial& trial, int groups);
double heartbeats_while_talking(const Trial& trial);

/// What messages cost at 5% loss, over what they cost at none. `size` is of random bytes, or 0 for
/// the texts. It throws unless all arrive.
double loss_ratio(const Trial& trial, std::size_t size);
/// Of a join from behind NAT, messages, a period of heartbeats and a leave.
double over_ip(const Trial& trial);

} // namespace costs
} // namespace gcs::sim
