#include "protocol/cluster/piece_store.hpp"

namespace gcs::protocol::cluster {

void PieceStore::update(const Machine& machine, ServerId self, const std::map<Place, Cut>& cuts) {
    const auto is_ours = [&](const StreamId& id) {
        const Assignment* assignment = machine.assignments().find(id.peer);
        return assignment != nullptr && assignment->is_kept_by(self);
    };
    for (const auto& [place, cut] : cuts) {
        // A holder may be some entries ahead of us.
        if (is_ours(place.stream) && place.number < machine.windows().next(place.stream)) {
            cuts_.edit(place) = cut;
        }
    }
    for (auto row = cuts_.begin(); row != cuts_.end();) {
        const StreamId id = row->first.stream;
        row = of(id).end();
        if (is_ours(id)) {
            drop_before(id, machine.windows().at(id).first);
        } else {
            cuts_.erase_between(Place::first_of(id), Place::last_of(id));
        }
    }
}

/// Drops whole records only: in a new epoch, the peer needs the start of a record that it had half
/// of.
void PieceStore::drop_before(const StreamId& id, PieceNumber first) {
    std::optional<Place> end;
    for (const auto& [place, cut] : of(id)) {
        if (place.number >= first) {
            break;
        }
        end = cut.last ? place : end;
    }
    if (end) {
        cuts_.erase_between(Place::first_of(id), *end);
    }
}

bool PieceStore::has_window(const Machine& machine, const NodeId& peer) const {
    return std::ranges::all_of(machine.windows().of(peer), [this](const auto& row) {
        const auto& [id, window] = row;
        const auto kept = of(id);
        if (kept.empty()) {
            return window.first == window.next;
        }
        const auto& [start, cut] = kept.front();
        return cut.first && start.number <= window.first &&
               std::cmp_equal(std::ranges::distance(kept), window.next - start.number);
    });
}

} // namespace gcs::protocol::cluster
