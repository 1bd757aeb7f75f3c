#pragma once

#include "protocol/cluster/machine.hpp"
#include "protocol/cluster/submissions.hpp"

namespace gcs::protocol::cluster {

/// What the replicated state wants this server to do once: show a request to its plugin, and text a
/// phone. What it has done is saved along with the event or the SMS, so a restart repeats nothing.
class Duties {
public:
    explicit Duties(Ledger& ledger) : shown_(ledger, "shown requests"), texts_(ledger, "texts") {}

    std::vector<Event> take_requests(const Machine& machine, ServerId self);

    /// Whether a text to that phone has yet to leave the outbox.
    using IsWaiting = std::function<bool(PhoneNumber)>;
    using Texts = std::map<PhoneAssignments::TextKey, TextToPhone>;

    /// Notes the texts that have left the outbox since the last call, and returns whether there are
    /// any.
    bool note_departures(const IsWaiting& is_waiting);
    /// Recalls the texts that have not left.
    Post halt();
    /// Returns the texts and recalls that make the outbox hold what is `wanted`. Texts that have
    /// left are reported through `submissions`.
    Post follow(const Texts& wanted, Submissions& submissions);

private:
    Table<MessageId, bool> shown_;
    /// The texts that were handed to the outbox, and whether each has left.
    Table<PhoneAssignments::TextKey, bool> texts_;
};

} // namespace gcs::protocol::cluster
