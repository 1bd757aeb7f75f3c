// Which stream is served next, and what of it goes into an envelope.

#include "protocol/channel/outbound.hpp"
#include "protocol/limits.hpp"

namespace gcs::protocol {
namespace {

/// A shorter cut is not worth its heading, nor tying a record to one more envelope.
constexpr std::size_t shortest_cut = 16;

Purpose purpose_of(Outbound::Kind kind) {
    using enum Purpose;
    constexpr std::array purposes{message,    message,    repair,  repair,
                                  membership, membership, message, membership};
    return purposes.at(static_cast<std::size_t>(kind));
}

} // namespace

/// The head of the stream's queue, if the service covers it.
const Outbound::Queued* Outbound::next_record(const StreamId& id, Service service) const {
    const auto queued = rows_of(queue_, id);
    if (queued.empty() || is_gathering(id.group)) {
        return nullptr;
    }
    const auto& [place, record] = queued.front();
    const bool is_covered =
        service == Service::everything ||
        (service == Service::urgent ? place.number < streams_.at(id).urgent_until
                                    : record.kind >= Kind::repair);
    return is_covered ? &record : nullptr;
}

bool Outbound::has_work(const StreamId& id, Service service) const {
    const Stream& stream = streams_.at(id);
    return next_record(id, service) != nullptr ||
           (service != Service::urgent && stream.has_repair_due()) ||
           (service == Service::control && !stream.news.empty());
}

std::optional<NodeId> Outbound::next_peer(const PeerFilter& wanted, Service service) const {
    std::optional<std::pair<std::uint64_t, NodeId>> first;
    for (const auto& [id, stream] : streams_) {
        if (!has_work(id, service) || !wanted(id.peer)) {
            continue;
        }
        const Queued* record = next_record(id, service);
        if (stream.has_repair_due() || record == nullptr) {
            return id.peer;
        }
        const std::pair candidate(record->turn, id.peer);
        first = std::min(candidate, first.value_or(candidate));
    }
    return first ? std::optional(first->second) : std::nullopt;
}

Outbound::Filling Outbound::fill(const NodeId& peer, const Opening& opening, FrameWriter& writer) {
    Filling filling;
    for (const auto& [id, stream] : streams_of(streams_, peer)) {
        if (has_work(id, opening.service) && !fill_stream(id, opening.service, writer, filling)) {
            break;
        }
    }
    for (const Place& place : filling.places) {
        if (pieces_.contains(place)) {
            Kept& piece = pieces_.edit(place);
            piece.is_on_path = opening.is_free;
            piece.is_free_repeat = piece.is_free_repeat && opening.is_free;
        }
    }
    return filling;
}

/// Returns false once the envelope is full.
bool Outbound::fill_stream(const StreamId& id, Service service, FrameWriter& writer,
                           Filling& filling) {
    Stream& stream = streams_.edit(id);
    while (!stream.due.empty() || cut_piece(id, service, writer, filling)) {
        const Place place{id, *stream.due.begin()};
        const Kept& kept = pieces_.at(place);
        const bool asks =
            stream.asks_for_acknowledgement || stream.retries > 0 || stream.skip_unconfirmed;
        if (!writer.add(Piece{id.group, place.number, kept.first, kept.last, asks, kept.bytes,
                              kept.forwarding.value_or(Forwarding::uniform)})) {
            return false;
        }
        stream.due.erase(place.number);
        pieces_.edit(place).stage = Stage::with_link;
        filling.places.push_back(place);
        filling.purpose = std::max(filling.purpose, Purpose::repair);
    }
    if (service == Service::control && next_record(id, service) == nullptr) {
        add_bulletins(id, writer, filling);
    }
    if (stream.skip_due || stream.skip_unconfirmed) {
        stream.skip_due = !writer.add(Skip{id.group, oldest_kept(id)}) && stream.skip_due;
    }
    stream.poll_due = stream.poll_due && !writer.add(Poll{id.group});
    return !has_work(id, service);
}

/// The records stay in the queue, since a bulletin may be lost.
void Outbound::add_bulletins(const StreamId& id, FrameWriter& writer, Filling& filling) {
    std::set<PieceNumber>& news = streams_.edit(id).news;
    while (!news.empty() && writer.add(Bulletin{id.group, queue_.at({id, *news.begin()}).rest})) {
        news.erase(news.begin());
        filling.purpose = std::max(filling.purpose, Purpose::membership);
    }
}

bool Outbound::cut_piece(const StreamId& id, Service service, const FrameWriter& writer,
                         Filling& filling) {
    if (next_record(id, service) == nullptr) {
        return false;
    }
    const Place source = rows_of(queue_, id).front().first;
    Stream& stream = streams_.edit(id);
    const Queued& head = queue_.at(source);
    // A Cut is not cut again, and as the first frame it always fits.
    const std::size_t room = head.ends_record && writer.empty()
                                 ? head.rest.size()
                                 : writer.room_for_piece(id.group, stream.next_piece);
    if (room < (head.ends_record ? head.rest.size() : std::min(head.rest.size(), shortest_cut))) {
        return false;
    }

    Queued& record = queue_.edit(source);
    if (!record.begun && record.rest.size() > room) {
        append(record.rest, RecordChecksum::from_prefix(hash(record.rest)).bytes);
    }
    const ByteView rest = record.rest;
    const ByteView cut = rest.first(std::min(room, rest.size()));
    const bool last = cut.size() == rest.size();
    pieces_.edit({id, stream.next_piece}) = {.bytes = to_bytes(cut),
                                             .first = !record.begun,
                                             .last = record.ends_record.value_or(last),
                                             .message = record.message,
                                             .forwarding = record.forwarding};
    stream.due.insert(stream.next_piece++);
    record.rest = to_bytes(rest.subspan(cut.size()));
    record.begun = true;
    stream.news.erase(source.number);
    filling.purpose = std::max(filling.purpose, purpose_of(record.kind));
    if (last) {
        queue_.erase(source);
    }
    if (stream.next_piece > limits::unconfirmed_pieces) {
        drop_before(id, stream.next_piece - PieceNumber{limits::unconfirmed_pieces},
                    Delivery::unknown);
    }
    return true;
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
