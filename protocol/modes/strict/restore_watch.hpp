#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// Decides when this node must stop trusting its own votes, because it has been restored.
class RestoreWatch {
public:
    explicit RestoreWatch(Parts& parts) : parts_(parts) {}

    /// Our state is older than what others have had from us, so our votes are not to be trusted.
    void note_restore();
    /// The same, on a peer's word. Each peer finds out for itself, so this may be no news.
    void hear_of_restore(const NodeId& peer);

private:
    struct Restore {
        Time noticed;
        /// The peers that have told us of it. If one does so again, there has been another.
        std::set<NodeId> witnesses;

        auto fields() { return std::tie(noticed, witnesses); }
    };

    bool puts_token_in_doubt(const GroupId& id, const NodeId& peer) const;

    Parts& parts_;
    /// One row, for the latest restore.
    Table<unsigned, Restore> restored_{parts_.context.ledger, "strict restores"};
};

} // namespace gcs::protocol::strict
