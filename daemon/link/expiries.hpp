#pragma once

#include "daemon/link/outcomes.hpp"

namespace gcs::daemon {

/// Withdraws messages that have not begun to leave by the time that their authors have set, as
/// `queue.cancel` would. Everything here runs within a step of the engine.
class Expiries {
public:
    Expiries(Engine& engine, Outbox& outbox, Outcomes& outcomes)
        : engine_(engine), outbox_(outbox), outcomes_(outcomes) {}

    /// Sets when a plain SMS expires, or a group message with its copies for phones.
    void add(std::string_view id, Duration lifetime);
    void withdraw_due();
    Deadline deadline();

private:
    Engine& engine_;
    Outbox& outbox_;
    Outcomes& outcomes_;
};

} // namespace gcs::daemon
