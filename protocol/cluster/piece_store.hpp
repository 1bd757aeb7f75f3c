#pragma once

#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {

/// The pieces in the windows that this server holds. A piece never changes once it is cut, so a
/// server that learns a window takes the new ones from the entries and the old ones from a holder,
/// in any order.
class PieceStore {
public:
    explicit PieceStore(Ledger& ledger) : cuts_(ledger, "pieces") {}

    /// Keeps those that are ours to keep, and lets go of what no longer is.
    void update(const Machine& machine, ServerId self, const std::map<Place, Cut>& cuts);
    void clear() {
        cuts_.erase_where([](const Cut&) { return true; });
    }

    bool has_window(const Machine& machine, const NodeId& peer) const;
    auto of(const auto& peer_or_stream) const { return rows_of(cuts_, peer_or_stream); }
    const Cut& at(const Place& place) const { return cuts_.at(place); }
    std::size_t size() const { return cuts_.size(); }

private:
    void drop_before(const StreamId& id, PieceNumber first);

    Table<Place, Cut> cuts_;
};

} // namespace gcs::protocol::cluster
