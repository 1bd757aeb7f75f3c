// What the core does when its saved state turns out to be older than what it has told others.

#include "protocol/gateway/service.hpp"
#include "protocol/node.hpp"

namespace gcs::protocol {

void Node::note_restore() {
    channels_.leave_epochs({});
    strict_.note_restore();
    gateway_->hear_of_restore();
    hosting_.note_restore();
    recover();
    follow_up();
}

void Node::found_restored(const NodeId& peer) {
    strict_.hear_of_restore(peer);
    gateway_->hear_of_restore(peer);
    // The servers of a cluster have their own way back from a restore.
    if (cluster_host_ == nullptr) {
        restore_witnesses_.insert(peer);
    }
}

void Node::recover() {
    sponsor_.note_restore();
    recovery_.begin();
}

void Node::follow_restore() {
    const std::set<NodeId> witnesses = std::exchange(restore_witnesses_, {});
    if (witnesses.empty()) {
        return;
    }
    // All that is unconfirmed goes again, and a peer that lies must not have us pay for that at
    // will. Without it, each of the others finds out for itself.
    if (!epochs_left_ || *epochs_left_ + context_.timers().heartbeat <= context_.now) {
        epochs_left_ = context_.now;
        channels_.leave_epochs(witnesses);
    }
    hosting_.await_views();
    recover();
}

/// Returns false if there was nothing to do.
bool Node::follow_recovery() {
    const std::vector<Recovery::Outcome> outcomes = recovery_.settle();
    for (const auto& [group, is_refreshed] : outcomes) {
        hosting_.end_doubts(group, is_refreshed);
    }
    return !outcomes.empty();
}

} // namespace gcs::protocol
