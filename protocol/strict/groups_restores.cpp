// When this node must stop trusting its own votes.

#include "protocol/strict/groups.hpp"

namespace gcs::protocol::strict {

void Groups::note_restore() {
    restored_.edit(0) = {context_.now};
    for (const auto& [id, standing] : petitioner_.standings()) {
        petitioner_.draw_badge(id);
        petitioner_.edit(id).checked_in.reset();
        leader_.forget(id);
        submitter_.note_restore(id);
        if (has_member(id)) {
            arrivals_.note_restore(id);
        }
        unsettled_.insert(id);
    }
}

void Groups::hear_of_restore(const NodeId& peer) {
    if (std::ranges::any_of(std::views::keys(petitioner_.standings()),
                            [&](const GroupId& id) { return puts_badge_in_doubt(id, peer); })) {
        note_restore();
    } else if (!restored_.contains(0)) {
        restored_.edit(0) = {context_.now};
    }
    restored_.edit(0).witnesses.insert(peer);
}

/// A peer finds out about a restore when we next write to it, which may be years later. Where the
/// badge is younger than a restore that would explain its word, only a peer that has had its chance
/// to tell us of that one is believed.
bool Groups::puts_badge_in_doubt(const GroupId& id, const NodeId& peer) const {
    const Restore* known = restored_.find(0);
    if (known != nullptr ? known->witnesses.contains(peer) : !petitioner_.is_of_this_run(id)) {
        return true;
    }
    const Group* group = membership_.joined(id);
    if (group == nullptr || !group->has(peer, Status::up)) {
        return false;
    }
    const Time since = std::max(group->note_of(peer).up_since.value_or(Time()),
                                known != nullptr ? known->noticed : Time());
    return since + context_.timers().memory() <= context_.now;
}

} // namespace gcs::protocol::strict
