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

/// All costs are in SMS, and count all traffic but the heartbeats that an idle group sends too.
namespace costs {

// one_message() and backlog() for any group and author. cost_of_backlog() is for each message, with
// all its recipients.
double cost_of_texts(SettledGroup& group, const Trial& trial, std::size_t author, double share);
double cost_of_backlog(SettledGroup& group, const Trial& trial, std::size_t author);

/// The most that a text costs when it is sent alone, among the cheapest `share` of the texts.
double one_message(const Trial& trial, double share);
/// The cost for each message and recipient, with 30 messages written at once.
double backlog(const Trial& trial);
/// The cost of a join. The newcomer is not counted among the trial's members.
double join_by_ticket(const Trial& trial);
double join_by_invitation(const Trial& trial);
double creation(const Trial& trial);
double leave(const Trial& trial);
double failure(const Trial& trial);
/// The average cost of a lost heartbeat, with 5% loss for the traffic that follows it.
double false_alarm(const Trial& trial);

// idle_heartbeats() and heartbeats_while_talking() give the cost of one heartbeat period.
double idle_heartbeats(const Trial& trial, int groups);
double heartbeats_while_talking(const Trial& trial);

/// What messages cost at 5% loss, over what they cost at none. Each message is `size` random bytes,
/// or one of the texts if `size` is 0. Throws unless all arrive.
double loss_ratio(const Trial& trial, std::size_t size);
/// The SMS spent while IP works, on a join from behind NAT, messages, heartbeats and a leave.
double over_ip(const Trial& trial);

} // namespace costs
} // namespace gcs::sim
