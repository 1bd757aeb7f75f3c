#pragma once

#include "modem/mailbox.hpp"
#include "modem/notification_route.hpp"

#include <deque>

namespace gcs::modem {

/// Finds out that an SMS or a report has come, by notification or by polling, and fetches it.
class Intake {
public:
    Intake(AtQueue& queue, Host& host, const Abilities& abilities, Habits& habits,
           NotificationRoute& route)
        : queue_(queue), host_(host), abilities_(abilities), route_(route),
          mailbox_(queue, host, habits) {}

    /// Applies the notification route and sweeps the stores. Call it after each set-up.
    Task<> begin();
    /// Returns whether the line was about an arrival.
    bool notice(const Line& line);
    /// Notes that an SMS has left, so that an answer may soon come.
    void expect_answer() { last_sent_ = queue_.now(); }
    /// When work() is next due.
    Time deadline() const;
    /// Acknowledges and fetches what has arrived. Returns false if the network may have waited too
    /// long for an acknowledgement, after which a modem stops announcing.
    Task<bool> work();
    /// Why the latest sweep could not take arriving messages off the modem, if it could not.
    const std::optional<Fault>& fault() const { return mailbox_.fault(); }

private:
    Task<> sweep();
    bool trusts_notifications() const;
    Duration polling_interval() const;
    void save_routed();

    AtQueue& queue_;
    Host& host_;
    const Abilities& abilities_;
    NotificationRoute& route_;
    Mailbox mailbox_;

    std::deque<Slot> announced_;
    /// PDUs that came over the line and are not saved yet.
    std::deque<Bytes> routed_;
    int acknowledgements_owed_ = 0;
    bool sweep_is_due_ = false;
    Time last_sweep_;

    bool has_heard_notification_ = false;
    /// The last sweep found a message that the modem had not announced.
    bool found_unannounced_ = false;
    /// How often in a row a message has come unannounced.
    std::size_t failed_routes_ = 0;
    Time last_sent_;
};

} // namespace gcs::modem
