#pragma once

#include "protocol/group/liveness/monitor.hpp"
#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// Keeps a monitor from accusing a node over and over that only it cannot hear. If the node has
/// refuted one accusation to the others and is still silent here, the monitor names a stand-in in
/// its own entry. It takes that back when it hears the node again.
class BrokenRoutes {
public:
    BrokenRoutes(Context& context, const Channels& channels, Membership& membership,
                 Monitor& monitor)
        : context_(context), channels_(channels), membership_(membership), monitor_(monitor) {}

    void note_accusation(const StreamId& suspect);
    /// Names a stand-in for the suspect if enough probes have gone unanswered. Called when a probe
    /// is due.
    void consider(const StreamId& suspect);
    void heard_from(const NodeId& node);

private:
    std::vector<NodeId> candidates(const StreamId& suspect) const;
    void hand_on(const StreamId& suspect, const NodeId& stand_in);

    Context& context_;
    const Channels& channels_;
    Membership& membership_;
    Monitor& monitor_;
    /// When we accused each node that we have not heard since.
    Table<StreamId, Time> accused_{context_.ledger, "accused"};
};

} // namespace gcs::protocol
