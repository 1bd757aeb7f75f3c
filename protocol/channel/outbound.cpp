// Queues, confirmations and repeats. outbound_filling.cpp has what goes into an envelope, and
// outbound_messages.cpp what the application is told.

#include "protocol/channel/outbound.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

Outbound::Outbound(Context& context, const Audience& audience)
    : context_(context), audience_(audience), streams_(context.ledger, "outbound"),
      queue_(context.ledger, "outbound queue"), pieces_(context.ledger, "outbound pieces"),
      gatherings_(context.ledger, "gatherings") {
    for (const auto& [place, queued] : queue_) {
        last_turn_ = std::max(last_turn_, queued.turn);
    }
    for (const auto& [place, kept] : pieces_) {
        if (kept.is_on_path && kept.stage != Stage::delivered) {
            mark_due(place);
        }
    }
}

void Outbound::enqueue(const StreamId& id, Bytes record, Kind kind,
                       std::optional<MessageId> message, Forwarding forwarding) {
    if (!audience_.has_link(id)) {
        return;
    }
    if (kind != Kind::message) {
        release(id.group);
    }
    push(id, {.rest = std::move(record),
              .kind = kind,
              .message = message,
              .forwarding =
                  forwarding == Forwarding::uniform ? std::nullopt : std::optional(forwarding)});
}

void Outbound::enqueue_overtaking(const StreamId& id, Bytes preface, Bytes record,
                                  const MessageId& message) {
    enqueue(id, std::move(record), Kind::urgent_message, message);
    if (audience_.has_link(id)) {
        queue_.edit(rows_of(queue_, id).back().first).preface = std::move(preface);
    }
}

void Outbound::hasten(const StreamId& id) {
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        if (queued.kind == Kind::message) {
            queue_.edit(place).kind = Kind::urgent_message;
            streams_.edit(id).urgent_until = streams_.at(id).next_queued;
        }
    }
}

void Outbound::push(const StreamId& id, Queued queued) {
    const Kind kind = queued.kind;
    Stream& stream = streams_.edit(id);
    const PieceNumber number = stream.next_queued++;
    queued.turn = ++last_turn_;
    queue_.edit({id, number}) = std::move(queued);
    if (kind == Kind::urgent_message || kind == Kind::control) {
        stream.urgent_until = stream.next_queued;
    } else if (kind == Kind::news) {
        stream.news.insert(number);
    }
}

bool Outbound::is_queued(const StreamId& id, const Bytes& record) const {
    return std::ranges::any_of(rows_of(queue_, id),
                               [&record](const auto& row) { return row.second.rest == record; });
}

bool Outbound::replace(const StreamId& id, const Bytes& old, Bytes record) {
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        if (!queued.begun && queued.rest == old) {
            queue_.edit(place).rest = std::move(record);
            return true;
        }
    }
    return false;
}

bool Outbound::has_arrived(const StreamId& id) const {
    return backlog(id) == 0 && std::ranges::all_of(rows_of(pieces_, id), [](const auto& row) {
               return row.second.stage == Stage::delivered;
           });
}

void Outbound::gather(const GroupId& group, Time until) {
    // What is leaving already is not stopped half way: a backlog packs itself.
    if (std::ranges::none_of(streams_, [&](const auto& row) {
            return row.first.group == group && backlog(row.first) > 0 &&
                   audience_.is_reachable(row.first);
        })) {
        gatherings_.edit(group) = until;
    }
}

std::size_t Outbound::backlog(const StreamId& id) const {
    const auto queued = rows_of(queue_, id);
    return queued.empty() ? 0 : streams_.at(id).next_queued - queued.front().first.number;
}

void Outbound::poll(const StreamId& id, const MessageId& message) {
    if (holds(id, message)) {
        poll(id);
    }
}

void Outbound::poll_messages(const StreamId& id) {
    if (std::ranges::any_of(rows_of(pieces_, id), [](const auto& row) {
            return row.second.message && row.second.stage >= Stage::sent;
        })) {
        poll(id);
    }
}

void Outbound::poll_older(const NodeId& peer, Time time) {
    for (const auto& [place, kept] : rows_of(pieces_, peer)) {
        if (kept.stage >= Stage::sent && kept.sent <= time) {
            poll(place.stream);
        }
    }
}

void Outbound::resume(const StreamId& id) {
    if (const auto oldest = oldest_unreported(id)) {
        // The carrier may be delivering what it has stored just now.
        pieces_.edit(*oldest).sent = context_.now;
        streams_.edit(id).retries = 0;
        set_timer(id);
    }
}

void Outbound::repeat_for_free(const NodeId& peer) {
    for (const auto& [place, kept] : rows_of(pieces_, peer)) {
        if (kept.stage == Stage::with_link) {
            pieces_.edit(place).sent = context_.now;
        }
        if (kept.stage == Stage::with_link || kept.stage == Stage::sent) {
            pieces_.edit(place).is_free_repeat = true;
            mark_due(place);
        }
    }
}

void Outbound::end_free_repeats(const NodeId& peer) {
    for (const auto& [place, kept] : rows_of(pieces_, peer)) {
        if (kept.is_free_repeat && kept.stage != Stage::delivered) {
            Kept& piece = pieces_.edit(place);
            piece.stage = Stage::sent;
            piece.is_on_path = piece.is_free_repeat = false;
            streams_.edit(place.stream).due.erase(place.number);
            set_timer(place.stream);
        }
    }
}

std::vector<StreamId> Outbound::streams_to(const NodeId& peer) const {
    const auto ids = std::views::keys(streams_of(streams_, peer));
    return {ids.begin(), ids.end()};
}

void Outbound::clear(const StreamId& id) {
    Stream& stream = streams_.edit(id);
    queue_.erase_between(Place::first_of(id), Place::last_of(id));
    erase_before(id, stream.next_piece);
    stream = {.next_piece = stream.next_piece, .skip_unconfirmed = true, .running = stream.running};
}

PieceSum Outbound::sum_with_kept(const StreamId& id, PieceSum sum, PieceNumber first,
                                 PieceNumber end) const {
    for (const auto& [place, kept] : pieces_.between({id, first}, Place::last_of(id))) {
        if (place.number >= end) {
            break;
        }
        add_piece(sum, place.number, kept.bytes);
    }
    return sum;
}

void Outbound::erase_before(const StreamId& id, PieceNumber next) {
    const PieceNumber oldest = oldest_kept(id);
    if (next <= oldest) {
        return;
    }
    Stream& stream = streams_.edit(id);
    RunningSum running = stream.running.value_or(RunningSum{.from = oldest});
    running.sum = sum_with_kept(id, running.sum, oldest, next);
    stream.running = running;
    pieces_.erase_between(Place::first_of(id), {id, next - 1});
    stream.due.erase(stream.due.begin(), stream.due.lower_bound(next));
}

PieceNumber Outbound::oldest_kept(const StreamId& id) const {
    const auto kept = rows_of(pieces_, id);
    return kept.empty() ? streams_.at(id).next_piece : kept.front().first.number;
}

void Outbound::settle(const std::vector<Place>& places, Fate fate) {
    for (const Place& place : places) {
        const Kept* kept = pieces_.find(place);
        if (kept == nullptr) {
            continue;
        }
        if (fate == Fate::delivered) {
            Stream& stream = streams_.edit(place.stream);
            stream.retries = 0;
            stream.asks_for_acknowledgement = false;
            mark_delivered(place);
        } else if (fate == Fate::lost) {
            if (kept->stage != Stage::delivered) {
                mark_due(place);
            }
        } else if (kept->stage == Stage::with_link) {
            // One that failed is left to the timer as well, which spaces the attempts out.
            pieces_.edit(place).stage = Stage::sent;
            pieces_.edit(place).sent = kept->is_free_repeat ? kept->sent : context_.now;
        }
        if (fate <= Fate::delivered) {
            announce_progress(place);
        }
        set_timer(place.stream);
    }
}

bool Outbound::is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const {
    const Stream* stream = streams_.find({peer, acknowledgement.group});
    return stream != nullptr && acknowledgement.next > stream->next_piece;
}

bool Outbound::is_contradicted(const NodeId& peer, const Acknowledgement& acknowledgement) const {
    const StreamId id{peer, acknowledgement.group};
    if (!acknowledgement.sum || !streams_.contains(id) || acknowledgement.next < oldest_kept(id)) {
        return false;
    }
    const PieceNumber from = acknowledgement.sum_from.value_or(0);
    const std::optional<RunningSum>& running = streams_.at(id).running;
    if (from >= oldest_kept(id)) {
        return sum_with_kept(id, {}, from, acknowledgement.next) != acknowledgement.sum;
    }
    return running && running->from == from &&
           sum_with_kept(id, running->sum, from, acknowledgement.next) != acknowledgement.sum;
}

void Outbound::acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) {
    const StreamId id{peer, acknowledgement.group};
    if (!streams_.contains(id)) {
        return;
    }
    Stream& stream = streams_.edit(id);
    if (acknowledgement.next >= oldest_kept(id)) {
        stream.skip_unconfirmed = false;
        if (acknowledgement.sum) {
            // Adding a piece again takes it out, which leaves the sum before the oldest kept.
            stream.running = {acknowledgement.sum_from.value_or(0),
                              sum_with_kept(id, *acknowledgement.sum, 0, acknowledgement.next)};
        }
    } else if (acknowledgement.wants_repair) {
        stream.skip_due = true;
    }
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        const bool overdue = kept.sent + context_.timers(peer).in_flight() <= context_.now;
        if (!acknowledgement.covers(place.number)) {
            if (acknowledgement.wants_repair && acknowledgement.reaches(place.number) &&
                kept.stage >= Stage::sent && overdue) {
                mark_due(place);
            }
        } else if (kept.stage != Stage::delivered) {
            stream.asks_for_acknowledgement =
                stream.asks_for_acknowledgement ||
                (kept.stage == Stage::sent && (overdue || stream.retries > 0));
            stream.retries = 0;
            mark_delivered(place);
        }
    }
    drop_before(id, std::min(acknowledgement.unread_before.value_or(0), acknowledgement.next),
                Delivery::delivered);
    drop_before(id, acknowledgement.next, Delivery::confirmed);
    set_timer(id);
}

void Outbound::begin_epoch(const NodeId& peer) {
    for (const auto& [id, unchanged] : streams_of(streams_, peer)) {
        std::vector<Kept> kept;
        for (const auto& [place, piece] : rows_of(pieces_, id)) {
            kept.push_back(piece);
        }
        pieces_.erase_between(Place::first_of(id), Place::last_of(id));
        Stream& stream = streams_.edit(id);
        stream = {.next_queued = stream.next_queued,
                  .urgent_until = stream.urgent_until,
                  .news = stream.news,
                  .unread = stream.unread,
                  .overtaking = stream.overtaking};
        for (Kept& piece : kept) {
            const Place place{id, stream.next_piece++};
            pieces_.edit(place) = std::move(piece);
            mark_due(place);
        }
    }
}

void Outbound::mark_due(const Place& place) {
    pieces_.edit(place).stage = Stage::due;
    streams_.edit(place.stream).due.insert(place.number);
}

void Outbound::mark_delivered(const Place& place) {
    pieces_.edit(place).stage = Stage::delivered;
    streams_.edit(place.stream).due.erase(place.number);
}

void Outbound::set_timers_anew() {
    for (const StreamId& id :
         streams_.keys_where([](const Stream& stream) { return stream.retry.has_value(); })) {
        set_timer(id);
    }
}

void Outbound::expire() {
    gatherings_.erase_where([this](Time until) { return until <= context_.now; });
    const auto due = [this](const Stream& stream) { return is_due(stream.retry, context_.now); };
    for (const StreamId& id : streams_.keys_where(due)) {
        streams_.edit(id).retry.reset();
        if (audience_.is_reachable(id)) {
            retry(id);
        }
    }
}

Deadline Outbound::deadline() const {
    return earliest(streams_.first_deadline(&Stream::retry),
                    gatherings_.first_deadline(std::identity()));
}

void Outbound::retry(const StreamId& id) {
    Stream& stream = streams_.edit(id);
    ++stream.retries;
    if (stream.retries <= limits::stream_retries) {
        if (const auto oldest = oldest_unreported(id)) {
            mark_due(*oldest);
        }
        return;
    }
    // The pieces stay: the peer can still ask for them once something later reaches it.
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.last && kept.announced < Delivery::delivered) {
            pieces_.edit(place).announced = Delivery::unknown;
            announce(id, kept.message, Delivery::unknown);
        }
    }
}

/// A path has a timer of its own.
void Outbound::set_timer(const StreamId& id) {
    Stream& stream = streams_.edit(id);
    const auto oldest = oldest_unreported(id);
    stream.retry.reset();
    if (oldest && !pieces_.at(*oldest).is_on_path && stream.retries <= limits::stream_retries) {
        stream.retry = pieces_.at(*oldest).sent + context_.timers(id.peer).retry(stream.retries);
    }
}

/// Nothing while that piece is on its way out again: its time-out starts when it has left.
std::optional<Place> Outbound::oldest_unreported(const StreamId& id) const {
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.stage != Stage::delivered) {
            return kept.stage == Stage::sent ? std::optional(place) : std::nullopt;
        }
    }
    return std::nullopt;
}

} // namespace gcs::protocol
