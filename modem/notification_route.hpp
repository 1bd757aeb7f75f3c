#pragma once

#include "modem/setup.hpp"

namespace gcs::modem {

/// A stick with several ports sends its notifications to one of them, and nothing says which of
/// them we have. So its routes are tried in turn, for as long as notifications are missed.
class NotificationRoute {
public:
    NotificationRoute(AtQueue& queue, const Abilities& abilities, Habits& habits)
        : queue_(queue), abilities_(abilities), habits_(habits) {}

    /// Sets the present route, or the next one that the modem takes.
    Task<> apply();
    Task<> change();
    /// For a sign as weak as a missing report, which some carriers never send. Returns whether it
    /// has changed the route.
    Task<bool> change_if_unproven();

    /// Sees each line that answers no command.
    void notice(const Line& line);
    /// An SMS has left that asks for a delivery report.
    void expect_report();
    /// When a report that has not come counts against the route.
    Deadline deadline() const { return report_due_; }
    Time applied_at() const { return applied_at_; }

private:
    bool is_in_doubt() const;

    AtQueue& queue_;
    const Abilities& abilities_;
    Habits& habits_;
    /// Something has come by it that could have gone to another port.
    bool is_proven_ = false;
    Deadline report_due_;
    Time applied_at_;
};

} // namespace gcs::modem
