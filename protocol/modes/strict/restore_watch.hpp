#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// Decides when this node must stop trusting its own votes, because it has been restored.
class RestoreWatch {
public:
    explicit RestoreWatch(Parts& parts) : parts_(parts) {}

    /// Draws new voter tokens. Our state is older than what others have had from us, so our votes
    /// are not to be trusted.
    void note_restore();
    /// Takes a peer's report that we have been restored. Each peer finds out for itself, so the
    /// report may concern a restore that we have dealt with.
    void hear_of_restore(const NodeId& peer);

private:
    struct Restore {
        Time noticed;
        /// The peers that have reported this restore. A second report from one of them means
        /// another restore.
        std::set<NodeId> witnesses;

        auto fields() { return std::tie(noticed, witnesses); }
    };

    bool puts_token_in_doubt(const GroupId& id, const NodeId& peer) const;

    Parts& parts_;
    /// One row, for the latest restore.
    Table<unsigned, Restore> restored_{parts_.context.ledger, "strict restores"};
};

} // namespace gcs::protocol::strict
