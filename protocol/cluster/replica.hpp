#pragma once

#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {

/// This server's copy of the replicated state: the rows, and the machine that works on them.
class Replica : Pinned {
public:
    explicit Replica(SavedState rows);

    /// machine() is null, and initial_state() is empty, until the cluster has been founded.
    Machine* machine() { return machine_.get(); }
    const Machine* machine() const { return machine_.get(); }
    const std::optional<InitialState>& initial_state() const { return initial_state_; }
    const SavedState& rows() const { return rows_; }

    struct Applied {
        Outcome outcome;
        Notices notices;
        /// A hash of the entry and of all that it has changed.
        Chain digest;
        /// Set if the machine could not cope with the entry, which then has changed nothing.
        std::optional<std::string> fault;
    };
    Applied apply(const Entry& entry);
    void install(SavedState rows);

    std::vector<Change> take_changes() { return std::exchange(changes_, {}); }
    std::vector<Event> take_events() { return std::exchange(events_, {}); }
    Drops take_drops() { return std::exchange(drops_, {}); }

private:
    void load();
    Outcome run(const Entry& entry, std::vector<Change>& changes);

    SavedState rows_;
    std::optional<InitialState> initial_state_;
    Notices notices_;
    std::unique_ptr<Machine> machine_;
    std::vector<Change> changes_;
    std::vector<Event> events_;
    Drops drops_;
};

} // namespace gcs::protocol::cluster
