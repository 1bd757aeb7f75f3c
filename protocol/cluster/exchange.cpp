#include "protocol/cluster/exchange.hpp"

namespace gcs::protocol::cluster {

/// No reply is ever dropped, so a client that does not take its replies has to wait.
bool Exchange::take(const NodeId& client, const Request& request) {
    const MessageId id = Request::id(client, request.tag);
    if (open_.contains(id)) {
        return true;
    }
    std::size_t of_client = 0;
    std::uint64_t last_turn = 0;
    for (const auto& [any, open] : open_) {
        of_client += open.client == client ? 1 : 0;
        last_turn = std::max(last_turn, open.turn);
    }
    if (of_client >= limits::open_requests ||
        windows_.backlog(StreamId{client, request_stream}) >= limits::queued_records) {
        return false;
    }
    open_.edit(id) = {client, request, last_turn + 1};
    return true;
}

void Exchange::answer(const MessageId& request, const Content& content) {
    const Open* open = open_.find(request);
    if (open == nullptr) {
        refuse(Refusal::Kind::not_found, "no request with the id '{}' waits for a reply",
               request.text());
    }
    windows_.enqueue({open->client, request_stream},
                     write_record(Reply{open->request.tag, pack_content(content)}),
                     Queues::Kind::message);
    open_.erase(request);
}

/// A client that a path reaches is only behind, and gets the room that any stream has.
bool Exchange::is_full(const NodeId& client) const {
    return windows_.backlog(StreamId{client, diffusion_stream}) >=
           (assignments_.all().at(client).has_path ? limits::queued_records
                                                   : limits::window_pieces);
}

Outcome Exchange::diffuse(const Content& content) {
    const Bytes packed = pack_content(content);
    Outcome outcome;
    for (const NodeId& client : shared_.clients()) {
        // A client that has come without a greeting has no primary until an entry has had a
        // majority.
        const Assignment* assignment = assignments_.find(client);
        if (assignment == nullptr) {
            continue;
        }
        Listener& listener = listeners_.edit(client);
        if (listener.count.series != assignment->switches.series) {
            listener.count = {assignment->switches.series};
        }
        ++listener.count.number;
        listener.has_missed_it = is_full(client);
        if (!listener.has_missed_it) {
            windows_.enqueue({client, diffusion_stream},
                             write_record(Diffusion{listener.count, packed}),
                             Queues::Kind::message);
        }
        ++(listener.has_missed_it ? outcome.dropped : outcome.clients);
    }
    return outcome;
}

void Exchange::note_loss(const NodeId& client) {
    if (listeners_.contains(client)) {
        listeners_.edit(client).has_missed_it = true;
    }
}

void Exchange::review() {
    for (const auto& [id, open] : open_) {
        if (const Assignment* assignment = assignments_.find(open.client);
            assignment != nullptr && !roster_.is_up(open.handler)) {
            open_.edit(id).handler = assignment->primary;
        }
    }
    for (const auto& [client, listener] : listeners_) {
        if (listener.has_missed_it && !is_full(client)) {
            windows_.enqueue({client, diffusion_stream}, write_record(Diffusion{listener.count}),
                             Queues::Kind::repair);
            listeners_.edit(client).has_missed_it = false;
        }
    }
}

} // namespace gcs::protocol::cluster
