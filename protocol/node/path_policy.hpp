#pragma once

#include "protocol/transport/paths.hpp"
#include "protocol/wire/view.hpp"

namespace gcs::protocol {

struct NodeParts;

/// Decides which IP paths the node wants, and what it concludes when they work or fail.
class PathPolicy final : public PathHost {
public:
    explicit PathPolicy(NodeParts& node) : node_(node) {}

    /// Tries the path to each peer that has told of an endpoint.
    void explore_all();
    std::optional<std::set<Endpoint>> endpoints_of(const NodeId& peer) const override;

    // Whether this node has no modem and at most one peer by IP, so that nobody can show whose
    // fault a silence is.
    bool has_no_witness() const;
    void stand_in_for_monitors();
    void count_missed_pings();

private:
    std::size_t count_path_peers(Reach least) const;

    std::vector<Bytes> introductions_to(const NodeId& peer) const override;
    void settle_packet(ByteView receipt, Fate fate) override;
    void path_works(const NodeId& peer) override;
    void path_failed(const NodeId& peer, std::optional<Time> lost_since) override;
    void announce_change(const NodeId& peer, bool works);

    NodeParts& node_;
};

} // namespace gcs::protocol
