#pragma once

#include "modem/setup.hpp"

namespace gcs::modem {

/// A stick with several ports sends its notifications to one of them, and nothing says which of
/// them we have. So its routes are tried in turn, for as long as notifications are missed.
class NotificationRoute {
public:
    NotificationRoute(AtQueue& queue, const Abilities& abilities, Habits& habits)
        : queue_(queue), abilities_(abilities), habits_(habits) {}

    /// Sets the current route, or the next one that the modem accepts.
    Task<> apply();
    Task<> change();
    /// Changes the route unless a notification has proven it. This is for weak signs, such as a
    /// missing report, which some carriers never send. Returns whether the route has changed.
    Task<bool> change_if_unproven();

    /// Must be given each line that answers no command, since a notification proves the route.
    void notice(const Line& line);
    /// Notes that an SMS has left that asks for a delivery report.
    void expect_report();
    /// When a report that has not come counts against the route.
    Deadline deadline() const { return report_due_; }
    Time applied_at() const { return applied_at_; }

private:
    bool is_in_doubt() const;

    AtQueue& queue_;
    const Abilities& abilities_;
    Habits& habits_;
    /// A notification has come by the current route, so that route leads to our port.
    bool is_proven_ = false;
    Deadline report_due_;
    Time applied_at_;
};

} // namespace gcs::modem
