#include "protocol/transport/channel/send_state.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

SendState::SendState(Context& node)
    : context(node), streams(context.ledger, "outbound"), queue(context.ledger, "outbound queue"),
      pieces(context.ledger, "outbound pieces"), gatherings(context.ledger, "gatherings") {
    for (const auto& [place, queued] : queue) {
        last_turn = std::max(last_turn, queued.turn);
    }
    for (const auto& [place, kept] : pieces) {
        if (kept.is_on_path && kept.stage != PieceStage::delivered) {
            mark_due(place);
        }
    }
}

void SendState::push(const StreamId& id, QueuedRecord queued) {
    const Queues::Kind kind = queued.kind;
    SendStream& stream = streams.edit(id);
    const PieceNumber number = stream.next_queued++;
    queued.turn = ++last_turn;
    queue.edit({id, number}) = std::move(queued);
    if (kind == Queues::Kind::urgent_message || kind == Queues::Kind::control) {
        stream.urgent_until = stream.next_queued;
    } else if (kind == Queues::Kind::news) {
        stream.news.insert(number);
    }
}

std::size_t SendState::backlog(const StreamId& id) const {
    const auto queued = rows_of(queue, id);
    return queued.empty() ? 0 : streams.at(id).next_queued - queued.front().first.number;
}

bool SendState::has_arrived(const StreamId& id) const {
    return backlog(id) == 0 && std::ranges::all_of(rows_of(pieces, id), [](const auto& row) {
               return row.second.stage == PieceStage::delivered;
           });
}

void SendState::clear(const StreamId& id) {
    SendStream& stream = streams.edit(id);
    queue.erase_between(Place::first_of(id), Place::last_of(id));
    erase_before(id, stream.next_piece);
    stream = {.next_piece = stream.next_piece, .skip_unconfirmed = true, .running = stream.running};
}

void SendState::mark_due(const Place& place) {
    pieces.edit(place).stage = PieceStage::due;
    streams.edit(place.stream).due.insert(place.number);
}

PieceSum SendState::sum_with_kept(const StreamId& id, PieceSum sum, PieceNumber first,
                                  PieceNumber end) const {
    for (const auto& [place, kept] : pieces.between({id, first}, Place::last_of(id))) {
        if (place.number >= end) {
            break;
        }
        add_piece(sum, place.number, kept.bytes);
    }
    return sum;
}

void SendState::erase_before(const StreamId& id, PieceNumber next) {
    const PieceNumber oldest = oldest_kept(id);
    if (next <= oldest) {
        return;
    }
    SendStream& stream = streams.edit(id);
    RunningSum running = stream.running.value_or(RunningSum{.from = oldest});
    running.sum = sum_with_kept(id, running.sum, oldest, next);
    stream.running = running;
    pieces.erase_between(Place::first_of(id), {id, next - 1});
    stream.due.erase(stream.due.begin(), stream.due.lower_bound(next));
}

PieceNumber SendState::oldest_kept(const StreamId& id) const {
    const auto kept = rows_of(pieces, id);
    return kept.empty() ? streams.at(id).next_piece : kept.front().first.number;
}

/// Drops whole records only, so that begin_epoch() never has half of one to send.
void SendState::drop_before(const StreamId& id, PieceNumber next, Delivery verdict) {
    std::optional<Place> end;
    for (const auto& [place, kept] : rows_of(pieces, id)) {
        if (place.number >= next) {
            break;
        }
        if (!kept.last) {
            continue;
        }
        end = place;
        if (has_keeper(id, kept.message)) {
            keeper->take_back(id, kept.message.value(), verdict);
            continue;
        }
        if (kept.message) {
            note_verdict(id, *kept.message, verdict);
        }
        // Where the carrier has said "delivered", giving up our copy changes nothing.
        if (verdict == Delivery::confirmed || kept.announced < Delivery::delivered ||
            (verdict == Delivery::delivered && kept.announced == Delivery::unknown)) {
            announce(id, kept.message, verdict);
        }
    }
    if (end) {
        erase_before(id, end->number + 1);
    }
}

void SendState::note_verdict(const StreamId& id, const MessageId& message, Delivery verdict) {
    std::optional<std::vector<MessageId>>& unread = streams.edit(id).unread;
    if (verdict == Delivery::confirmed) {
        unread.reset();
    } else if (verdict == Delivery::delivered) {
        remember(unread ? *unread : unread.emplace(), message, limits::unread_messages);
    }
}

void SendState::announce(const StreamId& id, const std::optional<MessageId>& message,
                         Delivery state) {
    if (state == Delivery::failed && has_keeper(id, message)) {
        keeper->take_back(id, message.value(), state);
    } else if (message) {
        context.emit(DeliveryEvent{id.group, *message, id.peer, state});
    }
}

/// A piece that is on a path gets no retry timer, since the path has a timer of its own.
void SendState::set_timer(const StreamId& id) {
    SendStream& stream = streams.edit(id);
    const auto oldest = oldest_unreported(id);
    stream.retry.reset();
    if (oldest && !pieces.at(*oldest).is_on_path && stream.retries <= limits::stream_retries) {
        stream.retry = pieces.at(*oldest).sent + context.timers(id.peer).retry(stream.retries);
    }
}

/// Nothing while the oldest unreported piece is on its way out again: its time-out starts when it
/// has left.
std::optional<Place> SendState::oldest_unreported(const StreamId& id) const {
    for (const auto& [place, kept] : rows_of(pieces, id)) {
        if (kept.stage != PieceStage::delivered) {
            return kept.stage == PieceStage::sent ? std::optional(place) : std::nullopt;
        }
    }
    return std::nullopt;
}

} // namespace gcs::protocol
