#pragma once

#include "protocol/modes/nearby/local_state.hpp"
#include "protocol/modes/nearby/safe_graph.hpp"

namespace gcs::protocol::nearby {

/// Watches over one view that we lead, and says when it has to split (section III.C.2).
class Leader {
public:
    Leader(LocalState& local, View view);

    /// Notes that MemberLocations has news of the member.
    void sighted(const ShortId& member);
    /// Notes that the member has left the view, or the roster.
    void lose(const ShortId& member, bool has_failed);
    /// The views that ours has to split into. Nothing while it can stay as it is.
    std::optional<Plan> split() const;

    void expire();
    Deadline deadline() const;

private:
    std::size_t place_of(const ShortId& member) const;

    LocalState& local_;
    View view_;
    SafeGraph graph_;
    /// When each member counts as failed. Nothing for ourselves and for members that are lost
    /// already.
    std::vector<Deadline> silent_at_;
    NodeSet lost_;
    Cause cause_ = Cause::split;
};

} // namespace gcs::protocol::nearby
