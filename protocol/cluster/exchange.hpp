#pragma once

#include "protocol/cluster/primary_assignments.hpp"

namespace gcs::protocol::cluster {

/// The paper's two styles of communication: requests that a plugin answers, and diffusions to all
/// client nodes.
class Exchange {
public:
    struct Open {
        NodeId client;
        Request request;
        /// The request's place in the order of arrival, among all open requests.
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

    /// Opens a client's request. Returns false if the request has to wait.
    bool take(const NodeId& client, const Request& request);
    /// Queues the reply to an open request. Throws Refusal if no such request is open.
    void answer(const MessageId& request, const Content& content);
    Outcome diffuse(const Content& content);
    /// Notes that the client's window is lost, with any diffusions in it.
    void note_loss(const NodeId& client);
    /// Gives each request a handler, and tells the clients that have room again what they missed.
    void review();

private:
    struct Listener {
        /// The count of the latest diffusion for this client, whether it was sent or dropped.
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
