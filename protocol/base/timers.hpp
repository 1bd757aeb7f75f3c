#pragma once

#include "common/time.hpp"

#include <algorithm>

namespace gcs::protocol {

/// What every time-out of the protocol derives from. Time-outs that wait for the network follow
/// delay(). Those that a user sees, or that concern only this machine, follow the settings.
struct Timers {
    Duration heartbeat = std::chrono::hours(6);
    /// A slow but normal delivery on a good day. Raising it saves needless repeats and slows real
    /// repairs.
    Duration sms_delay = std::chrono::minutes(2);
    /// How long a member that is down still gets messages. Raising it costs those SMS.
    std::optional<Duration> down_for;
    /// Not a setting: Context::timers() fills it in from the LearnedDelays.
    Duration learned_delay{};

    Timers with(Duration learned) const { return {heartbeat, sms_delay, down_for, learned}; }
    /// A slow but normal delivery, as the network is now.
    Duration delay() const { return std::max(sms_delay, learned_delay); }
    /// A time-out of `delays` times the delay, doubled after each attempt. A learned delay is
    /// doubled only once, or a time-out that is set in a slow spell could outlast the spell by
    /// months.
    Duration backed_off(int delays, unsigned attempts) const {
        return std::max(sms_delay * (delays << attempts),
                        learned_delay * (delays << std::min(attempts, 1U)));
    }
    /// By how much the delay exceeds `sms_delay`. Zero on a prompt network.
    Duration excess() const { return delay() - sms_delay; }

    /// The shortest heartbeat period with which this node joins a group without the user's consent.
    Duration shortest_unasked_heartbeat() const { return heartbeat / 6; }

    Duration drop(Duration group_heartbeat) const {
        return down_for.value_or(std::max(group_heartbeat * 12, sms_delay * 100));
    }

    /// How long an SMS may go without a report or an acknowledgement, after `retries` repeats.
    Duration retry(unsigned retries) const { return backed_off(5, retries); }
    /// How long a gap may be mere reordering, after `requests` requests to fill it.
    Duration gap(unsigned requests) const { return backed_off(3, requests); }
    /// How long an acknowledgement that was asked for waits for other traffic to ride on. It
    /// ignores our learned delay, since the peer may have learned a shorter one.
    Duration acknowledgement_delay() const { return sms_delay; }
    /// The age from which an SMS that the peer says it lacks is lost, and not merely under way.
    Duration in_flight() const { return delay() * 2; }

    /// How long the modems may be off the network before the node counts as disconnected.
    Duration short_break() const { return sms_delay * 2; }
    /// How long a modem may be out of order before the news is worth an SMS to each member.
    Duration outage() const { return sms_delay * 5; }

    /// How long the first acceptance waits for the others, when a group is created.
    Duration founding() const { return delay() * 3; }

    /// How long a member shows as joined or left: the paper's T_join and T_leave.
    Duration flag() const { return sms_delay * 10; }
    /// How long a change of the view may take to reach every member.
    Duration spreading() const { return delay() * 10; }
    /// How late an SMS may be and still find us prepared for it.
    Duration memory() const { return std::max({heartbeat * 4, sms_delay * 200, spreading()}); }

    /// How long news takes to reach a node and its reaction to come back, with the modem's time.
    Duration reaction() const { return delay() * 3; }
    /// How long a newcomer's neighbours also keep to the old circle.
    Duration temporary() const { return std::max(sms_delay * 20, reaction()); }
    /// How long two neighbours' digests must differ before that counts as a loss which the sender's
    /// own retry has not mended.
    Duration mismatch() const { return delay() * 8; }
    /// How long to wait for an answer that may itself need repeating, after `attempts` unanswered
    /// tries.
    Duration patience(unsigned attempts) const { return backed_off(10, std::min(attempts, 10U)); }

    bool operator==(const Timers&) const = default;
};

/// How long invitations, requests and tickets last. They wait for people, not for the network.
inline constexpr Duration offer_lifetime = std::chrono::days(7);

inline constexpr Duration longest_delay = std::chrono::days(1);
inline constexpr Duration shortest_heartbeat = std::chrono::milliseconds(100);
inline constexpr Duration longest_heartbeat = std::chrono::days(3650);
inline constexpr Duration longest_wait = std::chrono::days(1);
inline constexpr Duration longest_absence = std::chrono::days(3650);

/// The heartbeats in a day, rounded up. In an idle group, each costs every member one SMS.
inline std::int64_t heartbeats_a_day(Duration heartbeat) {
    return (std::chrono::days(1) - Duration(1)) / std::max(heartbeat, shortest_heartbeat) + 1;
}

} // namespace gcs::protocol
