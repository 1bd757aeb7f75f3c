#pragma once

#include "protocol/modes/nearby/local_state.hpp"

namespace gcs::protocol::nearby {

/// Tells the leader where we are, and notices when it no longer answers.
class Reporter {
public:
    explicit Reporter(LocalState& local) : local_(local) {}

    /// Reports to that view's leader from now on, and at once, unless we lead it ourselves.
    void follow(const View& view);
    void position_changed();
    void receive(const Caller& from, const MapUpdate& update);
    bool has_lost_leader() const { return leader_ && is_due(gives_up(), local_.now()); }

    void expire();
    Deadline deadline() const;

private:
    Time gives_up() const { return answered_ + local_.rules.silence(); }
    void report();

    LocalState& local_;
    ViewId view_;
    std::optional<ShortId> leader_;
    std::optional<Digest> leaders_roster_;
    Serial last_sent_ = 0;
    Serial last_answered_ = 0;
    Time sent_;
    Time answered_;
    /// Whether a new fix caused the last report, so that a new fix is likely to cause the next one
    /// too.
    bool is_in_step_ = false;
    /// When the fix in the last report was given. Nothing if the report had no fix.
    std::optional<Time> reported_fix_;
};

} // namespace gcs::protocol::nearby
