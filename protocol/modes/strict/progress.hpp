#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// The progress of a strict group is its position in the one order.
class OrderProgress final : public Progress {
public:
    explicit OrderProgress(Parts& parts) : parts_(parts) {}

    Digest state(const Group& group) const override;
    void heard_of(const StreamId& from, const Digest& theirs) override;
    /// Always true: a node that lags sees that for itself, and asks for the steps.
    bool agrees(const Group&, const Digest&, Time) const override { return true; }
    /// Whether our member has had every step up to `reached`. It is behind while it is stopped or
    /// restored, and may have missed some steps.
    bool vouches_for(const Group& group, const Digest& reached) const override;
    void make_stable(const Group& group, const Digest& reached) override;
    /// Does nothing. The missed steps may still be kept, and the application is told only if they
    /// turn out to be lost.
    void note_dropped(const Group&) override {}

    void heard_of(const StreamId& from, Position position);
    /// Lets go of the steps that were decided before that time, as far as our member has had them.
    void forget_older_than(const GroupId& id, Time time);
    std::optional<Time> oldest_kept(const GroupId& id) const;

private:
    Position last_unneeded(const GroupId& id, Position position) const;

    Parts& parts_;
};

} // namespace gcs::protocol::strict
