#pragma once

#include "protocol/group/group.hpp"
#include "protocol/modes/strict/agreed_state.hpp"

namespace gcs::protocol::strict {

/// Which nodes of the latest view can be counted on, as far as this node can tell. A mistake here
/// costs time and SMS, but never breaks agreement. Valid until the next step is decided.
struct Availability {
    const Group& group;
    const AgreedState& agreed;
    NodeId self;
    VoterToken token;
    /// The nodes of the view that are up and not away, and have not asked to enter anew.
    std::vector<NodeId> present;

    /// This node's seat, or null if no member is located here.
    const Seat* own() const { return agreed.find(self); }
    bool is_restored() const { return own() != nullptr && own()->token != token; }
    bool votes() const { return agreed.has_in_view(self) && !is_restored(); }
    bool is_present(const NodeId& node) const { return contains(present, node); }

    /// Whether the present nodes, less `without`, are a majority. This node counts even when it is
    /// about to go away, so that it can hand the lead on.
    bool has_majority(const std::set<NodeId>& without = {}) const {
        const auto counted = std::ranges::count_if(
            present, [&](const NodeId& node) { return node != self && !without.contains(node); });
        return std::cmp_greater_equal(counted + (votes() ? 1 : 0), agreed.majority());
    }

    /// Finds a present node that has no link in common with `node`. Any member may come to lead,
    /// and so must be able to reach every other.
    std::optional<NodeId> out_of_reach_of(const NodeId& node) const {
        const auto found = std::ranges::find_if(present, [&](const NodeId& other) {
            return other != node &&
                   !group.entry_of(node).node.shares_a_link_with(group.entry_of(other).node);
        });
        return found != present.end() ? std::optional(*found) : std::nullopt;
    }

    /// The coordinator's node. The view must have a member.
    const NodeId& coordinator() const { return agreed.seats.at(agreed.coordinator).node; }

    /// The node to send requests to: the coordinator if it is present, or else the first present
    /// node. Nothing without a majority.
    std::optional<NodeId> leader() const {
        if (present.empty() || !has_majority()) {
            return std::nullopt;
        }
        return is_present(coordinator()) ? coordinator() : present.front();
    }
};

} // namespace gcs::protocol::strict
