// The messages among the records: which still wait, how they are withdrawn, and their delivery
// events.

#include "protocol/channel/outbound.hpp"
#include "protocol/limits.hpp"

namespace gcs::protocol {

std::set<MessageId> Outbound::unsent(const StreamId& id) const {
    std::set<MessageId> messages;
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        if (queued.message && !queued.begun) {
            messages.insert(*queued.message);
        }
    }
    return messages;
}

std::vector<Waiting> Outbound::waiting() const {
    std::map<std::uint64_t, const std::pair<const Place, Queued>*> in_turn;
    for (const auto& row : queue_) {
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
                {place.stream.group, *queued.message, queued.kind == Kind::urgent_message});
        }
        ++messages.back().recipients;
    }
    return messages;
}

bool Outbound::holds(const StreamId& id, const MessageId& message) const {
    const auto is_of_it = [&message](const auto& row) { return row.second.message == message; };
    return std::ranges::any_of(rows_of(pieces_, id), is_of_it) ||
           std::ranges::any_of(rows_of(queue_, id), is_of_it);
}

bool Outbound::is_in_doubt(const StreamId& id, const MessageId& message) const {
    const Stream* stream = streams_.find(id);
    return holds(id, message) || (stream != nullptr && stream->unread &&
                                  std::ranges::count(*stream->unread, message) > 0);
}

void Outbound::cancel(const StreamId& id, const std::set<MessageId>& messages) {
    std::vector<Place> cancelled;
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        if (queued.message && !queued.begun && messages.contains(*queued.message)) {
            announce(id, queued.message, Delivery::failed);
            cancelled.push_back(place);
        }
    }
    for (const Place& place : cancelled) {
        queue_.erase(place);
    }
}

void Outbound::conclude(const StreamId& id, const std::set<MessageId>& messages, Delivery verdict) {
    std::vector<PieceNumber> ends;
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.last && kept.message && messages.contains(*kept.message)) {
            ends.push_back(place.number);
        }
    }
    for (const PieceNumber end : ends) {
        drop_before(id, end, Delivery::unknown);
        drop_before(id, end + 1, verdict);
    }
    if (!ends.empty()) {
        set_timer(id);
    }
}

void Outbound::confirm_until(const StreamId& id, Time time) {
    const auto kept = rows_of(pieces_, id);
    const auto later = std::ranges::find_if(kept, [time](const auto& row) {
        return row.second.stage != Stage::delivered || row.second.sent > time;
    });
    if (later != kept.begin()) {
        drop_before(id, std::prev(later)->first.number + 1, Delivery::confirmed);
    }
}

void Outbound::withdraw_messages(const StreamId& id) {
    cancel(id, unsent(id));
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.message) {
            pieces_.edit(place).message.reset();
        }
    }
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        if (queued.message) {
            announce(id, std::exchange(queue_.edit(place).message, std::nullopt), Delivery::failed);
        }
    }
}

void Outbound::fail_messages(const StreamId& id) {
    if (!streams_.contains(id)) {
        return;
    }
    for (const MessageId& message :
         std::exchange(streams_.edit(id).unread, std::nullopt).value_or(std::vector<MessageId>())) {
        announce(id, message, Delivery::failed);
    }
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.last) {
            announce(id, kept.message, Delivery::failed);
        }
    }
    withdraw_messages(id);
}

void Outbound::abandon(const StreamId& id, Delivery of_unsent) {
    if (!streams_.contains(id)) {
        return;
    }
    drop_before(id, streams_.at(id).next_piece, Delivery::unknown);
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        announce(id, queued.message, of_unsent);
    }
    clear(id);
}

std::set<MessageId> Outbound::take_back(const StreamId& id) {
    std::set<MessageId> messages;
    const auto note = [&messages](const std::optional<MessageId>& message) {
        if (message) {
            messages.insert(*message);
        }
    };

    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        note(kept.message);
    }
    for (const auto& [place, queued] : rows_of(queue_, id)) {
        note(queued.message);
    }
    if (!has_arrived(id)) {
        clear(id);
    } else if (is_poll_due(id)) {
        streams_.edit(id).poll_due = false;
    }
    return messages;
}

/// Drops whole records only, so that begin_epoch() never has half of one to send.
void Outbound::drop_before(const StreamId& id, PieceNumber next, Delivery verdict) {
    std::optional<Place> end;
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (place.number >= next) {
            break;
        }
        if (!kept.last) {
            continue;
        }
        end = place;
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

void Outbound::note_verdict(const StreamId& id, const MessageId& message, Delivery verdict) {
    std::optional<std::vector<MessageId>>& unread = streams_.edit(id).unread;
    if (verdict == Delivery::confirmed) {
        unread.reset();
    } else if (verdict == Delivery::delivered) {
        (unread ? *unread : unread.emplace()).push_back(message);
        if (unread->size() > limits::unread_messages) {
            unread->erase(unread->begin());
        }
    }
}

/// Announces how far the record that this piece belongs to has come as a whole.
void Outbound::announce_progress(const Place& place) {
    Place last = place;
    while (!pieces_.at(last).last) {
        ++last.number;
        if (!pieces_.contains(last)) {
            return;
        }
    }
    Stage least = pieces_.at(last).stage;
    for (Place earlier = last; !pieces_.at(earlier).first;) {
        --earlier.number;
        least = std::min(least, pieces_.at(earlier).stage);
    }
    const Delivery state = least == Stage::delivered ? Delivery::delivered : Delivery::sent;
    if (least >= Stage::sent && pieces_.at(last).announced < state) {
        pieces_.edit(last).announced = state;
        announce(place.stream, pieces_.at(last).message, state);
    }
}

void Outbound::announce(const StreamId& id, const std::optional<MessageId>& message,
                        Delivery state) {
    if (message) {
        context_.emit(DeliveryEvent{id.group, *message, id.peer, state});
    }
}

} // namespace gcs::protocol
