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

    /// Returns whether there are any.
    bool note_departures(const IsWaiting& is_waiting);
    /// Calls back those that have not left.
    Post halt();
    /// Makes the outbox hold what it should. Those that have left are reported.
    Post follow(const Texts& wanted, Submissions& submissions);

private:
    Table<MessageId, bool> shown_;
    /// Whether each has left.
    Table<PhoneAssignments::TextKey, bool> texts_;
};

} // namespace gcs::protocol::cluster
