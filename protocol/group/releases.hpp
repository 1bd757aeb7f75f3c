#pragma once

#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// Finds out which members run a release after 0.1.0, where their admission has not shown it: after
/// an upgrade, and after a welcome from a node of 0.1.0. Each such peer is asked once. One that
/// does not answer asks in turn when it has been upgraded.
class Releases {
public:
    Releases(const Context& context, Peers& peers, Outbound& outbound, const Membership& membership)
        : context_(context), peers_(peers), outbound_(outbound), membership_(membership) {}

    /// Asks in all groups. Only the first call does anything.
    void begin();
    void ask_unknown(const Group& group);
    void receive(const Group& group, const NodeId& from, const ReleaseNote& note);

private:
    void tell(const Group& group, const NodeId& node, bool is_reply);

    const Context& context_;
    Peers& peers_;
    Outbound& outbound_;
    const Membership& membership_;
    bool has_begun_ = false;
};

} // namespace gcs::protocol
