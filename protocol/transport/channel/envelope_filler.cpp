#include "protocol/transport/channel/envelope_filler.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// A shorter piece is not worth its heading, nor worth making a record depend on one more envelope.
constexpr std::size_t shortest_cut = 16;

Purpose purpose_of(Queues::Kind kind) {
    using enum Purpose;
    constexpr std::array purposes{message,    message,    repair,  repair,
                                  membership, membership, message, membership};
    return purposes.at(static_cast<std::size_t>(kind));
}

} // namespace

std::optional<NodeId> EnvelopeFiller::next_peer(const PeerFilter& wanted, Service service) const {
    std::optional<std::pair<std::uint64_t, NodeId>> first;
    for (const auto& [id, stream] : state_.streams) {
        if (!has_work(id, service) || !wanted(id.peer)) {
            continue;
        }
        const auto record = next_record(id, service);
        if (stream.has_repair_due() || !record) {
            return id.peer;
        }
        const std::pair candidate(state_.queue.at(*record).turn, id.peer);
        first = std::min(candidate, first.value_or(candidate));
    }
    return first ? std::optional(first->second) : std::nullopt;
}

EnvelopeFiller::Filling EnvelopeFiller::fill(const NodeId& peer, const Opening& opening,
                                             FrameWriter& writer) {
    Filling filling;
    for (const auto& [id, stream] : streams_of(state_.streams, peer)) {
        if (has_work(id, opening.service) && !fill_stream(id, opening.service, writer, filling)) {
            break;
        }
    }
    for (const Place& place : filling.places) {
        if (state_.pieces.contains(place)) {
            KeptPiece& piece = state_.pieces.edit(place);
            piece.is_on_path = opening.is_free;
            piece.is_free_repeat = piece.is_free_repeat && opening.is_free;
        }
    }
    return filling;
}

/// The record whose turn it is, if the service covers it.
std::optional<Place> EnvelopeFiller::next_record(const StreamId& id, Service service) const {
    const auto queued = rows_of(state_.queue, id);
    if (queued.empty() || state_.gatherings.contains(id.group)) {
        return std::nullopt;
    }
    const SendStream& stream = state_.streams.at(id);
    if (service == Service::urgent_alone && !stream.overtaking) {
        return next_for_urgent(id);
    }
    const Place place = stream.overtaking ? Place{id, *stream.overtaking} : queued.front().first;
    const bool is_covered =
        service == Service::everything ||
        (is_urgent(service) ? place.number < stream.urgent_until
                            : state_.queue.at(place).kind >= Queues::Kind::repair);
    return is_covered ? std::optional(place) : std::nullopt;
}

/// The first urgent message, or the head of the queue if that message cannot overtake it. The peer
/// could make no sense of a message that came in the middle of another record, or before its
/// welcome.
std::optional<Place> EnvelopeFiller::next_for_urgent(const StreamId& id) const {
    const auto queued = rows_of(state_.queue, id);
    bool can_pass = true;
    for (const auto& [place, record] : queued) {
        if (place.number >= state_.streams.at(id).urgent_until) {
            break;
        }
        if (record.kind == Queues::Kind::urgent_message) {
            return can_pass && record.preface ? place : queued.front().first;
        }
        can_pass = can_pass && !record.begun && record.kind != Queues::Kind::membership;
    }
    return std::nullopt;
}

bool EnvelopeFiller::has_work(const StreamId& id, Service service) const {
    const SendStream& stream = state_.streams.at(id);
    return next_record(id, service) || (!is_urgent(service) && stream.has_repair_due()) ||
           (service == Service::control && !stream.news.empty());
}

/// Returns false once the envelope is full.
bool EnvelopeFiller::fill_stream(const StreamId& id, Service service, FrameWriter& writer,
                                 Filling& filling) {
    SendStream& stream = state_.streams.edit(id);
    while (!stream.due.empty() || cut_piece(id, service, writer, filling)) {
        const Place place{id, *stream.due.begin()};
        const KeptPiece& kept = state_.pieces.at(place);
        const bool asks =
            stream.asks_for_acknowledgement || stream.retries > 0 || stream.skip_unconfirmed;
        if (!writer.add(Piece{id.group, place.number, kept.first, kept.last, asks, kept.bytes,
                              kept.forwarding.value_or(Forwarding::uniform)})) {
            return false;
        }
        stream.due.erase(place.number);
        state_.pieces.edit(place).stage = PieceStage::with_link;
        filling.places.push_back(place);
        filling.purpose = std::max(filling.purpose, Purpose::repair);
    }
    if (service == Service::control && !next_record(id, service)) {
        add_bulletins(id, writer, filling);
    }
    if (stream.skip_due || stream.skip_unconfirmed) {
        stream.skip_due = !writer.add(Skip{id.group, state_.oldest_kept(id)}) && stream.skip_due;
    }
    stream.poll_due = stream.poll_due && !writer.add(Poll{id.group});
    return !has_work(id, service);
}

bool EnvelopeFiller::cut_piece(const StreamId& id, Service service, const FrameWriter& writer,
                               Filling& filling) {
    const auto next = next_record(id, service);
    if (!next) {
        return false;
    }
    const Place source = *next;
    const QueuedRecord& head = state_.queue.at(source);
    if (head.preface && !head.preface->empty()) {
        return cut_preface(source, writer);
    }
    SendStream& stream = state_.streams.edit(id);
    // A Cut is not cut again, and as the first frame it always fits.
    const std::size_t room = head.ends_record && writer.empty()
                                 ? head.rest.size()
                                 : writer.room_for_piece(id.group, stream.next_piece);
    if (room < (head.ends_record ? head.rest.size() : std::min(head.rest.size(), shortest_cut))) {
        return false;
    }

    QueuedRecord& record = state_.queue.edit(source);
    if (!record.begun && record.rest.size() > room) {
        append(record.rest, RecordChecksum::from_prefix(hash(record.rest)).bytes);
    }
    const ByteView rest = record.rest;
    const ByteView cut = rest.first(std::min(room, rest.size()));
    const bool last = cut.size() == rest.size();
    state_.pieces.edit({id, stream.next_piece}) = {.bytes = to_bytes(cut),
                                                   .first = !record.begun,
                                                   .last = record.ends_record.value_or(last),
                                                   .message = record.message,
                                                   .forwarding = record.forwarding};
    stream.due.insert(stream.next_piece++);
    record.rest = to_bytes(rest.subspan(cut.size()));
    record.begun = true;
    stream.news.erase(source.number);
    filling.purpose = std::max(filling.purpose, purpose_of(record.kind));
    const bool overtakes = source != rows_of(state_.queue, id).front().first;
    stream.overtaking = overtakes && !last ? std::optional(source.number) : std::nullopt;
    if (last) {
        state_.queue.erase(source);
        // The records that an urgent message has overtaken are no longer urgent for its sake.
        stream.urgent_until = source.number + 1 == stream.urgent_until ? 0 : stream.urgent_until;
    }
    if (stream.next_piece > limits::unconfirmed_pieces) {
        state_.drop_before(id, stream.next_piece - PieceNumber{limits::unconfirmed_pieces},
                           Delivery::unknown);
    }
    return true;
}

bool EnvelopeFiller::cut_preface(const Place& source, const FrameWriter& writer) {
    SendStream& stream = state_.streams.edit(source.stream);
    Bytes& preface = state_.queue.edit(source).preface.value();
    if (writer.room_for_piece(source.stream.group, stream.next_piece) < preface.size()) {
        return false;
    }
    state_.pieces.edit({source.stream, stream.next_piece}) = {.bytes = std::exchange(preface, {})};
    stream.due.insert(stream.next_piece++);
    return true;
}

/// The records stay in the queue, since a bulletin may be lost.
void EnvelopeFiller::add_bulletins(const StreamId& id, FrameWriter& writer, Filling& filling) {
    std::set<PieceNumber>& news = state_.streams.edit(id).news;
    while (!news.empty() &&
           writer.add(Bulletin{id.group, state_.queue.at({id, *news.begin()}).rest})) {
        news.erase(news.begin());
        filling.purpose = std::max(filling.purpose, Purpose::membership);
    }
}

std::size_t cost_alone(std::size_t record_size, const Capacities& capacities) {
    if (record_size > FrameWriter(capacities).room_for_piece({}, 0)) {
        record_size += RecordChecksum::size;
    }
    std::size_t cost = 0;
    while (record_size > 0) {
        FrameWriter writer(capacities);
        const std::size_t cut = std::min(record_size, writer.room_for_piece({}, 0));
        writer.add(Piece{.bytes = Bytes(cut)});
        cost += writer.cost();
        record_size -= cut;
    }
    return cost;
}

} // namespace gcs::protocol
