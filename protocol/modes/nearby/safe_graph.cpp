#include "protocol/modes/nearby/safe_graph.hpp"

#include "common/ranges.hpp"

#include <algorithm>

namespace gcs::protocol::nearby {
namespace {

using Edges = std::vector<NodeSet>;

bool has_margin(const std::optional<Sighting>& one, const std::optional<Sighting>& other,
                Metres least, const Rules& rules, Time now) {
    return one && other && one->margin_to(*other, rules, now) >= least;
}

/// The nodes within `hops` hops of `first`, by ways that avoid `taken`.
NodeSet within(unsigned hops, std::size_t first, const Edges& edges, const NodeSet& taken = {}) {
    NodeSet reached = NodeSet().set(first);
    for (NodeSet frontier = reached; hops > 0 && frontier.any(); --hops) {
        NodeSet next;
        for (std::size_t node = 0; node < edges.size(); ++node) {
            if (frontier[node]) {
                next |= edges[node];
            }
        }
        frontier = next & ~reached & ~taken;
        reached |= frontier;
    }
    return reached;
}

bool spans(unsigned hops, const Edges& edges) {
    return within(hops, 0, edges).count() == edges.size();
}

} // namespace

SafeGraph::SafeGraph(const Rules& rules, Sightings nodes, Time now)
    : rules_(rules), nodes_(std::move(nodes)), edges_(nodes_.size()), aged_(now) {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
        draw_edges(node, now);
    }
    plan_ageing();
}

void SafeGraph::update(std::size_t node, const std::optional<Sighting>& sighting, Time now) {
    nodes_.at(node) = sighting;
    draw_edges(node, now);
    plan_ageing();
}

void SafeGraph::age(Time now) {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
        if (nodes_[node] && nodes_[node]->since() + rules_.freshness() < now) {
            draw_edges(node, now);
        }
    }
    aged_ = now;
    plan_ageing();
}

void SafeGraph::draw_edges(std::size_t node, Time now) {
    for (std::size_t other = 0; other < nodes_.size(); ++other) {
        const bool is_safe = has_margin(nodes_[node], nodes_[other], 0, rules_, now);
        edges_[node][other] = is_safe;
        edges_[other][node] = is_safe;
    }
}

/// A split takes three of the six delays that a safe edge lasts, so one can be spent on waiting.
/// By then a report that was merely slow has come.
void SafeGraph::plan_ageing() {
    next_ageing_.reset();
    for (const std::optional<Sighting>& node : nodes_) {
        if (node && nodes_.size() > 1) {
            const Time overdue = std::max(node->since() + rules_.freshness(), aged_);
            next_ageing_ = earliest(next_ageing_, overdue + rules_.network_delay);
        }
    }
}

bool SafeGraph::holds() const {
    return spans(rules_.max_hops, edges_);
}

std::vector<NodeSet> SafeGraph::parts() const {
    std::vector<NodeSet> parts;
    NodeSet taken;
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
        if (!taken[node]) {
            parts.push_back(within(rules_.max_hops, node, edges_, taken));
            taken |= parts.back();
        }
    }
    return parts;
}

bool can_merge(const std::vector<Sightings>& views, const Rules& rules, Time now) {
    Sightings nodes;
    std::vector<std::size_t> view_of;
    for (std::size_t view = 0; view < views.size(); ++view) {
        append(nodes, views[view]);
        view_of.resize(nodes.size(), view);
    }
    if (nodes.size() > limits::members) {
        return false;
    }
    Edges close(nodes.size());
    Edges held(nodes.size());
    for (std::size_t one = 0; one < nodes.size(); ++one) {
        for (std::size_t other = 0; other < nodes.size(); ++other) {
            close[one][other] = has_margin(nodes[one], nodes[other], rules.buffer(), rules, now);
            held[one][other] = view_of[one] == view_of[other]
                                   ? has_margin(nodes[one], nodes[other], 0, rules, now)
                                   : close[one][other];
        }
    }
    // An edge that is barely safe may be a short cut that soon goes, so it needs a hop to spare.
    return spans(rules.max_hops, close) || spans(rules.max_hops - 1, held);
}

} // namespace gcs::protocol::nearby
