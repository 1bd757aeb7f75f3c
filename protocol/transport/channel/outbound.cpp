#include "protocol/transport/channel/outbound.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {

void Outbound::enqueue(const StreamId& id, Bytes record, Kind kind,
                       std::optional<MessageId> message, Forwarding forwarding) {
    if (!audience_.has_link(id)) {
        return;
    }
    if (kind != Kind::message) {
        release(id.group);
    }
    state_.push(id, {.rest = std::move(record),
                     .kind = kind,
                     .message = message,
                     .forwarding = forwarding == Forwarding::uniform ? std::nullopt
                                                                     : std::optional(forwarding)});
}

void Outbound::enqueue_overtaking(const StreamId& id, Bytes preface, Bytes record,
                                  const MessageId& message) {
    enqueue(id, std::move(record), Kind::urgent_message, message);
    if (audience_.has_link(id)) {
        state_.queue.edit(rows_of(state_.queue, id).back().first).preface = std::move(preface);
    }
}

void Outbound::hasten(const StreamId& id) {
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (queued.kind == Kind::message) {
            state_.queue.edit(place).kind = Kind::urgent_message;
            state_.streams.edit(id).urgent_until = state_.streams.at(id).next_queued;
        }
    }
}

bool Outbound::is_queued(const StreamId& id, const Bytes& record) const {
    return contains(std::views::values(rows_of(state_.queue, id)), record, &QueuedRecord::rest);
}

bool Outbound::replace(const StreamId& id, const Bytes& old, Bytes record) {
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (!queued.begun && queued.rest == old) {
            state_.queue.edit(place).rest = std::move(record);
            return true;
        }
    }
    return false;
}

void Outbound::gather(const GroupId& group, Time until) {
    // A backlog that is leaving already is not stopped half way, since it shares SMS by itself.
    if (std::ranges::none_of(state_.streams, [&](const auto& row) {
            return row.first.group == group && state_.backlog(row.first) > 0 &&
                   audience_.is_reachable(row.first);
        })) {
        state_.gatherings.edit(group) = until;
    }
}

void Outbound::poll(const StreamId& id, const MessageId& message) {
    if (messages.holds(id, message)) {
        poll(id);
    }
}

void Outbound::poll_messages(const StreamId& id) {
    if (std::ranges::any_of(rows_of(state_.pieces, id), [](const auto& row) {
            return row.second.message && row.second.stage >= PieceStage::sent;
        })) {
        poll(id);
    }
}

void Outbound::poll_older(const NodeId& peer, Time time) {
    for (const auto& [place, kept] : rows_of(state_.pieces, peer)) {
        if (kept.stage >= PieceStage::sent && kept.sent <= time) {
            poll(place.stream);
        }
    }
}

void Outbound::resume(const StreamId& id) {
    if (const auto oldest = state_.oldest_unreported(id)) {
        // The carrier may be delivering what it has stored just now.
        state_.pieces.edit(*oldest).sent = state_.context.now;
        state_.streams.edit(id).retries = 0;
        state_.set_timer(id);
    }
}

void Outbound::repeat_for_free(const NodeId& peer) {
    for (const auto& [place, kept] : rows_of(state_.pieces, peer)) {
        if (kept.stage == PieceStage::with_link) {
            state_.pieces.edit(place).sent = state_.context.now;
        }
        if (kept.stage == PieceStage::with_link || kept.stage == PieceStage::sent) {
            state_.pieces.edit(place).is_free_repeat = true;
            state_.mark_due(place);
        }
    }
}

void Outbound::end_free_repeats(const NodeId& peer) {
    for (const auto& [place, kept] : rows_of(state_.pieces, peer)) {
        if (kept.is_free_repeat && kept.stage != PieceStage::delivered) {
            KeptPiece& piece = state_.pieces.edit(place);
            piece.stage = PieceStage::sent;
            piece.is_on_path = piece.is_free_repeat = false;
            state_.streams.edit(place.stream).due.erase(place.number);
            state_.set_timer(place.stream);
        }
    }
}

std::set<MessageId> Outbound::take_back(const StreamId& id) {
    std::set<MessageId> taken = messages.all_held(id);
    if (!state_.has_arrived(id)) {
        state_.clear(id);
    } else if (is_poll_due(id)) {
        state_.streams.edit(id).poll_due = false;
    }
    return taken;
}

std::vector<StreamId> Outbound::streams_to(const NodeId& peer) const {
    const auto ids = std::views::keys(streams_of(state_.streams, peer));
    return {ids.begin(), ids.end()};
}

void Outbound::settle(const std::vector<Place>& places, Fate fate) {
    for (const Place& place : places) {
        const KeptPiece* kept = state_.pieces.find(place);
        if (kept == nullptr) {
            continue;
        }
        if (fate == Fate::delivered) {
            SendStream& stream = state_.streams.edit(place.stream);
            stream.retries = 0;
            stream.asks_for_acknowledgement = false;
            mark_delivered(place);
        } else if (fate == Fate::lost) {
            if (kept->stage != PieceStage::delivered) {
                state_.mark_due(place);
            }
        } else if (kept->stage == PieceStage::with_link) {
            // A piece whose SMS has failed is left to the retry timer too, which spaces the
            // attempts out.
            state_.pieces.edit(place).stage = PieceStage::sent;
            state_.pieces.edit(place).sent = kept->is_free_repeat ? kept->sent : state_.context.now;
        }
        if (fate <= Fate::delivered) {
            messages.announce_progress(place);
        }
        state_.set_timer(place.stream);
    }
}

void Outbound::acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) {
    const StreamId id{peer, acknowledgement.group};
    if (!state_.streams.contains(id)) {
        return;
    }
    SendStream& stream = state_.streams.edit(id);
    if (acknowledgement.next >= state_.oldest_kept(id)) {
        stream.skip_unconfirmed = false;
        if (acknowledgement.sum) {
            // Adding a piece to a sum again takes it out, which leaves the sum of the pieces before
            // the oldest that we keep.
            stream.running = {
                acknowledgement.sum_from.value_or(0),
                state_.sum_with_kept(id, *acknowledgement.sum, 0, acknowledgement.next)};
        }
    } else if (acknowledgement.wants_repair) {
        stream.skip_due = true;
    }
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        const bool overdue =
            kept.sent + state_.context.timers(peer).in_flight() <= state_.context.now;
        if (!acknowledgement.covers(place.number)) {
            if (acknowledgement.wants_repair && acknowledgement.reaches(place.number) &&
                kept.stage >= PieceStage::sent && overdue) {
                state_.mark_due(place);
            }
        } else if (kept.stage != PieceStage::delivered) {
            stream.asks_for_acknowledgement =
                stream.asks_for_acknowledgement ||
                (kept.stage == PieceStage::sent && (overdue || stream.retries > 0));
            stream.retries = 0;
            mark_delivered(place);
        }
    }
    state_.drop_before(id,
                       std::min(acknowledgement.unread_before.value_or(0), acknowledgement.next),
                       Delivery::delivered);
    state_.drop_before(id, acknowledgement.next, Delivery::confirmed);
    state_.set_timer(id);
}

bool Outbound::is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const {
    const SendStream* stream = state_.streams.find({peer, acknowledgement.group});
    return stream != nullptr && acknowledgement.next > stream->next_piece;
}

bool Outbound::is_contradicted(const NodeId& peer, const Acknowledgement& acknowledgement) const {
    const StreamId id{peer, acknowledgement.group};
    if (!acknowledgement.sum || !state_.streams.contains(id) ||
        acknowledgement.next < state_.oldest_kept(id)) {
        return false;
    }
    const PieceNumber from = acknowledgement.sum_from.value_or(0);
    const std::optional<RunningSum>& running = state_.streams.at(id).running;
    if (from >= state_.oldest_kept(id)) {
        return state_.sum_with_kept(id, {}, from, acknowledgement.next) != acknowledgement.sum;
    }
    return running && running->from == from &&
           state_.sum_with_kept(id, running->sum, from, acknowledgement.next) !=
               acknowledgement.sum;
}

void Outbound::begin_epoch(const NodeId& peer) {
    for (const auto& [id, unchanged] : streams_of(state_.streams, peer)) {
        auto kept = collect(rows_of(state_.pieces, id), [](const auto& row) { return row.second; });
        state_.pieces.erase_between(Place::first_of(id), Place::last_of(id));
        SendStream& stream = state_.streams.edit(id);
        stream = {.next_queued = stream.next_queued,
                  .urgent_until = stream.urgent_until,
                  .news = stream.news,
                  .unread = stream.unread,
                  .overtaking = stream.overtaking};
        for (KeptPiece& piece : kept) {
            const Place place{id, stream.next_piece++};
            state_.pieces.edit(place) = std::move(piece);
            state_.mark_due(place);
        }
    }
}

void Outbound::set_timers_anew() {
    for (const StreamId& id : state_.streams.keys_where(
             [](const SendStream& stream) { return stream.retry.has_value(); })) {
        state_.set_timer(id);
    }
}

void Outbound::expire() {
    state_.gatherings.erase_where([this](Time until) { return until <= state_.context.now; });
    for (const StreamId& id : state_.streams.keys_due(&SendStream::retry, state_.context.now)) {
        state_.streams.edit(id).retry.reset();
        if (audience_.is_reachable(id)) {
            retry(id);
        }
    }
}

Deadline Outbound::deadline() const {
    return earliest(state_.streams.first_deadline(&SendStream::retry),
                    state_.gatherings.first_deadline(std::identity()));
}

void Outbound::take_over(const StreamId& id, PieceNumber first, bool must_skip) {
    const bool was_poll_due = is_poll_due(id);
    state_.clear(id);
    state_.streams.edit(id) = {
        .next_piece = first, .poll_due = was_poll_due, .skip_unconfirmed = must_skip};
}

void Outbound::adopt(const StreamId& id, const Cut& cut, bool has_arrived) {
    if (has_arrived && state_.backlog(id) == 0) {
        state_.pieces.edit({id, state_.streams.edit(id).next_piece++}) = {
            .bytes = cut.bytes,
            .first = cut.first,
            .last = cut.last,
            .stage = PieceStage::delivered,
            .sent = state_.context.now};
        return;
    }
    state_.push(
        id, {.rest = cut.bytes, .kind = cut.kind, .begun = !cut.first, .ends_record = cut.last});
}

void Outbound::forget(const NodeId& peer) {
    for (const StreamId& id : streams_to(peer)) {
        state_.clear(id);
        state_.streams.erase(id);
    }
}

PieceNumber Outbound::first_unreported(const StreamId& id) const {
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        if (kept.stage != PieceStage::delivered) {
            return place.number;
        }
    }
    return next_piece(id);
}

void Outbound::distrust_reports(const NodeId& peer, bool repeats_at_once) {
    for (const auto& [place, kept] : rows_of(state_.pieces, peer)) {
        if (repeats_at_once) {
            state_.mark_due(place);
        } else if (kept.stage == PieceStage::delivered) {
            state_.pieces.edit(place).stage = PieceStage::sent;
            state_.pieces.edit(place).sent = state_.context.now;
        }
    }
    std::ranges::for_each(streams_to(peer), std::bind_front(&SendState::set_timer, &state_));
}

void Outbound::mark_delivered(const Place& place) {
    state_.pieces.edit(place).stage = PieceStage::delivered;
    state_.streams.edit(place.stream).due.erase(place.number);
}

void Outbound::retry(const StreamId& id) {
    SendStream& stream = state_.streams.edit(id);
    ++stream.retries;
    if (stream.retries <= limits::stream_retries) {
        if (const auto oldest = state_.oldest_unreported(id)) {
            state_.mark_due(*oldest);
        }
        return;
    }
    // The pieces stay: the peer can still ask for them once something later reaches it.
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        if (kept.last && kept.announced < Delivery::delivered) {
            state_.pieces.edit(place).announced = Delivery::unknown;
            state_.announce(id, kept.message, Delivery::unknown);
        }
    }
}

} // namespace gcs::protocol
