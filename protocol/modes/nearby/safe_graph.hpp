#pragma once

#include "protocol/base/limits.hpp"
#include "protocol/modes/nearby/sighting.hpp"

#include <bitset>

namespace gcs::protocol::nearby {

/// Nodes, by their places in a list.
using NodeSet = std::bitset<limits::members>;

/// The paper's logical connectivity graph: two nodes are joined while they are at a safe distance.
/// The first node is the leader.
class SafeGraph {
public:
    SafeGraph(const Rules& rules, Sightings nodes, Time now);

    /// Replaces a node's sighting, and draws its edges anew. Like holds(), it takes time linear in
    /// the number of nodes.
    void update(std::size_t node, const std::optional<Sighting>& sighting, Time now);
    /// Draws the edges anew for the nodes whose reports are overdue.
    void age(Time now);
    /// When to call age() next: a network delay after a node's report may have become overdue.
    Deadline next_ageing() const { return next_ageing_; }

    /// Whether each node is within `max_hops` of the leader.
    bool holds() const;
    /// The connected components, each cut off at `max_hops` from its first node.
    std::vector<NodeSet> parts() const;

private:
    void draw_edges(std::size_t node, Time now);
    void plan_ageing();

    const Rules& rules_;
    Sightings nodes_;
    std::vector<NodeSet> edges_;
    Time aged_;
    Deadline next_ageing_;
};

/// Whether these views may become one, led by the first node of the first view. Merging needs more
/// margin than staying together, so that a node at the boundary does not come and go.
bool can_merge(const std::vector<Sightings>& views, const Rules& rules, Time now);

} // namespace gcs::protocol::nearby
