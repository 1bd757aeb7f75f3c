#include "protocol/modes/strict/restore_watch.hpp"

namespace gcs::protocol::strict {

void RestoreWatch::note_restore() {
    restored_.edit(0) = {parts_.context.now};
    for (const auto& [id, standing] : parts_.requester.standings()) {
        parts_.requester.draw_token(id);
        parts_.requester.edit(id).checked_in.reset();
        parts_.leader.forget(id);
        parts_.submitter.note_restore(id);
        if (parts_.has_member(id)) {
            parts_.arrivals.note_restore(id);
        }
        parts_.unsettled.insert(id);
    }
}

void RestoreWatch::hear_of_restore(const NodeId& peer) {
    if (std::ranges::any_of(std::views::keys(parts_.requester.standings()),
                            [&](const GroupId& id) { return puts_token_in_doubt(id, peer); })) {
        note_restore();
    } else if (!restored_.contains(0)) {
        restored_.edit(0) = {parts_.context.now};
    }
    restored_.edit(0).witnesses.insert(peer);
}

/// Whether a peer's report of a restore calls for a new token. A peer finds out about a restore
/// when we next write to it, which may be years later. So if the token is younger than a restore
/// that would explain the report, the peer is believed only if it has already had time to report
/// that restore.
bool RestoreWatch::puts_token_in_doubt(const GroupId& id, const NodeId& peer) const {
    const Restore* known = restored_.find(0);
    if (known != nullptr ? known->witnesses.contains(peer) : !parts_.requester.is_of_this_run(id)) {
        return true;
    }
    const Group* group = parts_.membership.joined(id);
    if (group == nullptr || !group->has(peer, Status::up)) {
        return false;
    }
    const Time since = std::max(group->note_of(peer).up_since.value_or(Time()),
                                known != nullptr ? known->noticed : Time());
    return since + parts_.context.timers().memory() <= parts_.context.now;
}

} // namespace gcs::protocol::strict
