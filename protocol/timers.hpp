#pragma once

#include "common/time.hpp"

#include <algorithm>

namespace gcs::protocol {

/// The two settings from which every time-out of the protocol derives.
struct Timers {
    Duration heartbeat = std::chrono::hours(6);
    /// A slow but normal delivery. Raising it saves needless repeats and slows real repairs.
    Duration sms_delay = std::chrono::minutes(2);

    /// How long an SMS may go without a report or an acknowledgement, after `retries` repeats.
    Duration retry(unsigned retries) const { return sms_delay * (5 << retries); }
    /// How long a gap may be mere reordering, after `requests` requests to fill it.
    Duration gap(unsigned requests) const { return sms_delay * (3 << requests); }
    /// How long an acknowledgement that was asked for waits for other traffic to ride on.
    Duration acknowledgement_delay() const { return sms_delay; }
    /// An SMS older than this, that the peer says it lacks, is lost and not merely under way.
    Duration in_flight() const { return sms_delay * 2; }

    /// How long the first accept waits for the others, when a group is created.
    Duration founding() const { return sms_delay * 3; }
    /// How long a request to join waits before the next number is tried.
    Duration next_sponsor() const { return sms_delay * 10; }
    /// How long a member shows as joined or left: the paper's T_join and T_leave.
    Duration flag() const { return sms_delay * 10; }
    /// How late an SMS may be and still find us prepared for it.
    Duration memory() const { return std::max(heartbeat * 4, sms_delay * 200); }
};

/// Invitations, requests and tickets wait for people, not for the network.
inline constexpr Duration offer_lifetime = std::chrono::days(7);

inline constexpr Duration shortest_heartbeat = std::chrono::milliseconds(100);
inline constexpr Duration longest_heartbeat = std::chrono::days(3650);

} // namespace gcs::protocol
