#include "protocol/transport/channel/inbound.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// Takes the checksum off the end of the record, and returns whether it was right.
bool take_checksum(Bytes& record) {
    if (record.size() < RecordChecksum::size) {
        return false;
    }
    const auto stated = RecordChecksum::from_prefix(ByteView(record).last(RecordChecksum::size));
    record.resize(record.size() - RecordChecksum::size);
    return stated == RecordChecksum::from_prefix(hash(record));
}

} // namespace

void Inbound::receive(const NodeId& peer, const RunTag& run, const Piece& piece) {
    const StreamId id{peer, piece.group};
    const Stream* known = streams_.find(id);
    // The piece that closes a gap frees more room than it takes, unless the group is taking no
    // records.
    const bool frees_room =
        known != nullptr && piece.number == known->next && rows_of(records_, id).empty();
    if (!frees_room && !has_room(id)) {
        ++context_.drops.records;
        return;
    }
    Stream& stream = streams_.edit(id);
    stream.unacknowledged = true;
    const bool is_known = piece.number < stream.next || early_.contains({id, piece.number});
    const Timers timers = context_.timers(peer);
    // On a slow network, a repeat may have left before our answer could get there.
    const bool has_crossed_answer = is_known && stream.answered > context_.now - timers.excess();
    if (piece.wants_acknowledgement && !stream.answer && !has_crossed_answer) {
        stream.answer = context_.now + timers.acknowledgement_delay();
    }
    if (!is_known) {
        stream.run = run;
    } else if (stream.run != run && !stream.answer) {
        // The sender may have been restored and have used the number again. Only the sender can
        // tell, by the sum in our acknowledgement.
        stream.answer = context_.now;
    }
    if (piece.number >= stream.next) {
        early_.edit({id, piece.number}) = {piece.bytes, piece.first, piece.last};
        put_in_order(id);
    }
}

void Inbound::skip(const NodeId& peer, const Skip& skip) {
    const StreamId id{peer, skip.group};
    if (streams_.contains(id) ? skip.next <= streams_.at(id).next : !has_room(id)) {
        return;
    }
    // The pieces that did arrive from before the skip's end are still worth having.
    Stream& stream = streams_.edit(id);
    while (stream.next < skip.next) {
        const auto early = rows_of(early_, id);
        stream.next = early.empty() ? skip.next : std::min(skip.next, early.front().first.number);
        stream.partial.reset();
        stream.running.reset();
        put_in_order(id);
    }
}

void Inbound::restart(const NodeId& peer) {
    for (const auto& [id, stream] : streams_of(streams_, peer)) {
        streams_.edit(id) = {.next_record = stream.next_record};
        early_.erase_between(Place::first_of(id), Place::last_of(id));
    }
}

bool Inbound::has_room(const StreamId& id) const {
    constexpr std::size_t row_overhead = 64;
    std::size_t streams = streams_.contains(id) ? 0 : 1;
    std::size_t bytes = 0;
    for (const auto& [sibling, stream] : streams_of(streams_, id.peer)) {
        ++streams;
        bytes += stream.partial ? stream.partial->size() : 0;
        for (const auto& [place, piece] : rows_of(early_, sibling)) {
            bytes += piece.bytes.size() + row_overhead;
        }
        for (const auto& [place, record] : rows_of(records_, sibling)) {
            bytes += record.size() + row_overhead;
        }
    }
    return streams <= limits::streams_per_peer && bytes < limits::waiting_bytes_per_peer;
}

void Inbound::put_in_order(const StreamId& id) {
    Stream& stream = streams_.edit(id);
    while (const Early* piece = early_.find({id, stream.next})) {
        if (!stream.running) {
            stream.running = {.from = stream.next};
        }
        add_piece(stream.running->sum, stream.next, piece->bytes);
        join(id, *piece);
        early_.erase({id, stream.next++});
        stream.gap.reset();
        stream.gap_requests = 0;
    }
    if (rows_of(early_, id).empty()) {
        stream.gap.reset();
    } else if (!stream.gap) {
        stream.gap = context_.now + context_.timers(id.peer).gap(0);
    }
}

void Inbound::join(const StreamId& id, const Early& piece) {
    Stream& stream = streams_.edit(id);
    if (piece.first) {
        stream.partial.emplace();
    }
    if (!stream.partial || stream.partial->size() + piece.bytes.size() > limits::record_bytes) {
        stream.partial.reset();
        return;
    }
    append(*stream.partial, piece.bytes);
    if (piece.last) {
        Bytes record = *std::exchange(stream.partial, std::nullopt);
        if (piece.first || take_checksum(record)) {
            records_.edit({id, stream.next_record++}) = std::move(record);
        }
    }
}

bool Inbound::offer_records(const std::function<bool(const StreamId&, ByteView)>& take) {
    bool any = false;
    for (auto row = records_.begin(); row != records_.end();) {
        const Place place = row->first;
        if (take(place.stream, row->second)) {
            ++row;
            records_.erase(place);
            any = true;
        } else {
            row = rows_of(records_, place.stream).end();
        }
    }
    return any;
}

std::optional<NodeId> Inbound::peer_owed(const PeerFilter& wanted, bool is_free) const {
    const auto row = std::ranges::find_if(streams_, [&](const auto& any) {
        return (any.second.owed || (is_free && any.second.unacknowledged)) &&
               wanted(any.first.peer);
    });
    return row == streams_.end() ? std::nullopt : std::optional(row->first.peer);
}

void Inbound::fill_owed(const NodeId& peer, Epoch epoch, bool is_free, FrameWriter& writer) {
    for (const auto& [id, stream] : streams_of(streams_, peer)) {
        if (stream.owed) {
            acknowledge(id, epoch, true, writer);
        }
    }
    if (is_free) {
        fill_spare(peer, epoch, writer);
    }
}

void Inbound::fill_spare(const NodeId& peer, Epoch epoch, FrameWriter& writer) {
    for (const auto& [id, stream] : streams_of(streams_, peer)) {
        if (stream.unacknowledged) {
            acknowledge(id, epoch, stream.answer.has_value(), writer);
        }
    }
}

Acknowledgement Inbound::acknowledgement_of(const StreamId& id, Epoch epoch,
                                            bool wants_repair) const {
    const Stream& stream = streams_.at(id);
    const RunningSum running = stream.running.value_or(RunningSum{.from = stream.next});
    Acknowledgement acknowledgement{
        .group = id.group,
        .epoch = epoch,
        .next = stream.next,
        .wants_repair = wants_repair,
        .sum = running.sum,
        .sum_from = running.from > 0 ? std::optional(running.from) : std::nullopt,
        .unread_before = rows_of(records_, id).empty() ? stream.unread_before : stream.next};
    for (const auto& [place, piece] : rows_of(early_, id)) {
        acknowledgement.add_later(place.number);
    }
    return acknowledgement;
}

void Inbound::acknowledge(const StreamId& id, Epoch epoch, bool wants_repair, FrameWriter& writer) {
    if (writer.add(acknowledgement_of(id, epoch, wants_repair))) {
        note_acknowledged(id);
    }
}

void Inbound::note_acknowledged(const StreamId& id) {
    Stream& stream = streams_.edit(id);
    if (stream.owed || stream.answer) {
        stream.answered = context_.now;
    }
    stream.unacknowledged = false;
    stream.owed = false;
    stream.answer.reset();
}

std::vector<Inbound::Debt> Inbound::take_debts(const Audience& audience) {
    std::vector<Debt> debts;
    for (const auto& [id, stream] : streams_) {
        if (stream.owed || stream.unacknowledged) {
            const Deadline due = stream.owed ? context_.now : stream.answer;
            debts.push_back({id, due && audience.is_welcome(id) ? std::optional(*due - context_.now)
                                                                : std::nullopt});
            note_acknowledged(id);
        }
    }
    return debts;
}

std::vector<StreamId> Inbound::streams_from(const NodeId& peer) const {
    const auto ids = std::views::keys(streams_of(streams_, peer));
    return {ids.begin(), ids.end()};
}

void Inbound::set_timers_anew() {
    for (const auto& [id, stream] : streams_) {
        if (const Time latest = context_.now + context_.timers(id.peer).gap(stream.gap_requests);
            stream.gap > latest) {
            streams_.edit(id).gap = latest;
        }
    }
}

void Inbound::expire(const Audience& audience) {
    const Time now = context_.now;
    for (const StreamId& id : streams_.keys_due(&Stream::deadline, now)) {
        Stream& stream = streams_.edit(id);
        stream.owed = audience.is_welcome(id);
        stream.answer.reset();
        if (is_due(stream.gap, now)) {
            stream.gap.reset();
            if (stream.gap_requests < limits::stream_retries) {
                stream.gap = now + context_.timers(id.peer).gap(++stream.gap_requests);
            }
        }
    }
}

} // namespace gcs::protocol
