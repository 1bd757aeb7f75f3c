#pragma once

#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {

/// The pieces in the windows that this server holds. A piece never changes once it is cut, so a
/// server that learns a window takes new pieces from the entries and old pieces from a holder, in
/// any order.
class PieceStore {
public:
    explicit PieceStore(Ledger& ledger) : cuts_(ledger, "pieces") {}

    /// Stores the `cuts` of the windows that this server keeps, and drops the pieces that it no
    /// longer needs.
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
