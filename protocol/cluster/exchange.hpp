#pragma once

#include "protocol/cluster/primary_assignments.hpp"

namespace gcs::protocol::cluster {

/// The paper's two styles: requests that a plugin answers, and diffusions to all client nodes.
class Exchange {
public:
    struct Open {
        NodeId client;
        Request request;
        /// Among all that are open.
        std::uint64_t turn = 0;
        /// The server whose plugin is to answer. It keeps that task until it fails.
        std::optional<ServerId> handler;

        auto fields() { return std::tie(client, request, turn, handler); }
    };

    Exchange(SharedNode& shared, const Roster& roster, const PrimaryAssignments& assignments,
             Windows& windows)
        : shared_(shared), roster_(roster), assignments_(assignments), windows_(windows),
          open_(shared.context().ledger, "open requests"),
          listeners_(shared.context().ledger, "diffusions") {}

    const Table<MessageId, Open>& open() const { return open_; }

    /// Returns false if it has to wait.
    bool take(const NodeId& client, const Request& request);
    /// Throws Refusal.
    void answer(const MessageId& request, const Content& content);
    Outcome diffuse(const Content& content);
    /// Its window is gone, with any diffusions in it.
    void note_loss(const NodeId& client);
    /// Gives each request a handler, and tells the clients that have room again what they missed.
    void review();

private:
    struct Listener {
        /// Of the latest diffusion, sent or not.
        Count count;
        bool has_missed_it = false;

        auto fields() { return std::tie(count, has_missed_it); }
    };

    bool is_full(const NodeId& client) const;

    SharedNode& shared_;
    const Roster& roster_;
    const PrimaryAssignments& assignments_;
    Windows& windows_;
    Table<MessageId, Open> open_;
    Table<NodeId, Listener> listeners_;
};

} // namespace gcs::protocol::cluster
