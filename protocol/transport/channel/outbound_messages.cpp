#include "protocol/transport/channel/outbound_messages.hpp"

namespace gcs::protocol {

std::set<MessageId> OutboundMessages::unsent(const StreamId& id) const {
    std::set<MessageId> messages;
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (queued.message && !queued.begun) {
            messages.insert(*queued.message);
        }
    }
    return messages;
}

std::vector<Waiting> OutboundMessages::waiting() const {
    std::map<std::uint64_t, const std::pair<const Place, QueuedRecord>*> in_turn;
    for (const auto& row : state_.queue) {
        if (row.second.message) {
            in_turn[row.second.turn] = &row;
        }
    }
    std::vector<Waiting> messages;
    for (const auto& [turn, row] : in_turn) {
        const auto& [place, queued] = *row;
        // The copies of one message have their turns one after another.
        if (messages.empty() || messages.back().id != queued.message) {
            messages.push_back(
                {place.stream.group, *queued.message, queued.kind == Queues::Kind::urgent_message});
        }
        ++messages.back().recipients;
    }
    return messages;
}

bool OutboundMessages::holds(const StreamId& id, const MessageId& message) const {
    const auto is_of_it = [&message](const auto& row) { return row.second.message == message; };
    return std::ranges::any_of(rows_of(state_.pieces, id), is_of_it) ||
           std::ranges::any_of(rows_of(state_.queue, id), is_of_it);
}

std::set<MessageId> OutboundMessages::all_held(const StreamId& id) const {
    std::set<MessageId> held;
    const auto note_each = [&held](const auto& rows) {
        for (const auto& [place, row] : rows) {
            if (row.message) {
                held.insert(*row.message);
            }
        }
    };
    note_each(rows_of(state_.pieces, id));
    note_each(rows_of(state_.queue, id));
    return held;
}

bool OutboundMessages::is_in_doubt(const StreamId& id, const MessageId& message) const {
    const SendStream* stream = state_.streams.find(id);
    return holds(id, message) ||
           (stream != nullptr && stream->unread && contains(*stream->unread, message));
}

void OutboundMessages::cancel(const StreamId& id, const std::set<MessageId>& messages) {
    std::vector<Place> cancelled;
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (queued.message && !queued.begun && messages.contains(*queued.message)) {
            state_.announce(id, queued.message, Delivery::failed);
            cancelled.push_back(place);
        }
    }
    for (const Place& place : cancelled) {
        state_.queue.erase(place);
    }
}

void OutboundMessages::erase_unsent(const StreamId& id, const MessageId& message) {
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (queued.message == message && !queued.begun) {
            state_.queue.erase(place);
            return;
        }
    }
}

/// Gives the `verdict` to the messages from `first` up to `next`, on other grounds than an
/// acknowledgement. Those say nothing of a message that has a keeper, so its pieces and all later
/// ones stay.
void OutboundMessages::end_between(const StreamId& id, PieceNumber first, PieceNumber next,
                                   Delivery verdict) {
    const auto kept = rows_of(state_.pieces, id);
    const auto first_to_stay = std::ranges::find_if(kept, [&](const auto& row) {
        return row.first.number >= next || state_.has_keeper(id, row.second.message);
    });
    const PieceNumber end = first_to_stay == kept.end() ? next : first_to_stay->first.number;
    state_.drop_before(id, end, verdict);
    for (const auto& [place, piece] : state_.pieces.between({id, first}, Place::last_of(id))) {
        if (verdict == Delivery::confirmed && place.number < next && piece.last && piece.message &&
            !state_.has_keeper(id, piece.message)) {
            state_.announce(id, std::exchange(state_.pieces.edit(place).message, std::nullopt),
                            verdict);
        }
    }
}

void OutboundMessages::conclude(const StreamId& id, const std::set<MessageId>& messages,
                                Delivery verdict) {
    std::vector<PieceNumber> ends;
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        if (kept.last && kept.message && messages.contains(*kept.message)) {
            ends.push_back(place.number);
        }
    }
    for (const PieceNumber end : ends) {
        end_between(id, 0, end, Delivery::unknown);
        end_between(id, end, end + 1, verdict);
    }
    if (!ends.empty()) {
        state_.set_timer(id);
    }
}

void OutboundMessages::confirm_until(const StreamId& id, Time time) {
    const auto kept = rows_of(state_.pieces, id);
    const auto later = std::ranges::find_if(kept, [time](const auto& row) {
        return row.second.stage != PieceStage::delivered || row.second.sent > time;
    });
    if (later != kept.begin()) {
        end_between(id, 0, std::prev(later)->first.number + 1, Delivery::confirmed);
    }
}

void OutboundMessages::abandon(const StreamId& id, Delivery of_unsent) {
    if (!state_.streams.contains(id)) {
        return;
    }
    state_.drop_before(id, state_.streams.at(id).next_piece, Delivery::unknown);
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        state_.announce(id, queued.message, of_unsent);
    }
    state_.clear(id);
}

void OutboundMessages::withdraw_messages(const StreamId& id) {
    cancel(id, unsent(id));
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        if (kept.message) {
            state_.pieces.edit(place).message.reset();
        }
    }
    for (const auto& [place, queued] : rows_of(state_.queue, id)) {
        if (queued.message) {
            state_.announce(id, std::exchange(state_.queue.edit(place).message, std::nullopt),
                            Delivery::failed);
        }
    }
}

std::set<MessageId> OutboundMessages::take_unread(const StreamId& id) {
    if (!state_.streams.contains(id) || !state_.streams.at(id).unread) {
        return {};
    }
    const auto unread = std::exchange(state_.streams.edit(id).unread, std::nullopt).value();
    return {unread.begin(), unread.end()};
}

void OutboundMessages::fail_messages(const StreamId& id) {
    for (const MessageId& message : take_unread(id)) {
        state_.announce(id, message, Delivery::failed);
    }
    for (const auto& [place, kept] : rows_of(state_.pieces, id)) {
        if (kept.last) {
            state_.announce(id, kept.message, Delivery::failed);
        }
    }
    withdraw_messages(id);
}

/// Announces how far the record that this piece belongs to has come as a whole.
void OutboundMessages::announce_progress(const Place& place) {
    Place last = place;
    while (!state_.pieces.at(last).last) {
        ++last.number;
        if (!state_.pieces.contains(last)) {
            return;
        }
    }
    PieceStage least = state_.pieces.at(last).stage;
    for (Place earlier = last; !state_.pieces.at(earlier).first;) {
        --earlier.number;
        least = std::min(least, state_.pieces.at(earlier).stage);
    }
    const Delivery state = least == PieceStage::delivered ? Delivery::delivered : Delivery::sent;
    if (least >= PieceStage::sent && state_.pieces.at(last).announced < state) {
        state_.pieces.edit(last).announced = state;
        state_.announce(place.stream, state_.pieces.at(last).message, state);
    }
}

} // namespace gcs::protocol
