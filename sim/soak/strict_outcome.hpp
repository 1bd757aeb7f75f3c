#pragma once

#include "sim/soak/strict_deliveries.hpp"

namespace gcs::sim {

/// Checks what must hold of a strict group once faults have stopped, and rescues one that is stuck.
class StrictOutcome {
public:
    using Listener = StrictRecord::Listener;
    using Sent = StrictRecord::Sent;

    StrictOutcome(StrictRecord& record, StrictDeliveries& deliveries)
        : record_(record), deliveries_(deliveries) {}

    /// Rescues the group at the site, giving up all members that it has as down. What only they had
    /// delivered is forgotten.
    void rescue(Site& site);
    /// Describes a property that must hold once faults have stopped, and does not hold yet. Empty
    /// if all hold.
    std::string unsettled();
    /// The running member that knows the latest view, if there is any.
    Site* most_current_site() { return record_.most_current_site(); }
    /// Whether too few members of the view of most_current_site() are left to go on.
    bool has_lost_majority();

private:
    void forget_what_none_has(const std::vector<SiteIndex>& survivors);
    std::string check_membership(Site& most_current_site);
    std::string check_outsiders(Site& most_current_site, const std::set<protocol::NodeId>& in_view);
    std::string check_messages(const Site& site);

    StrictRecord& record_;
    StrictDeliveries& deliveries_;
};

} // namespace gcs::sim
