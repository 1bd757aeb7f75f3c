// What the two ends of a channel do when one of them passes from one server of a cluster to
// another.

#include "protocol/channel/outbound.hpp"

namespace gcs::protocol {

void Outbound::take_over(const StreamId& id, PieceNumber first, bool must_skip) {
    const bool was_poll_due = is_poll_due(id);
    clear(id);
    streams_.edit(id) = {
        .next_piece = first, .poll_due = was_poll_due, .skip_unconfirmed = must_skip};
}

void Outbound::adopt(const StreamId& id, const Cut& cut, bool has_arrived) {
    if (has_arrived && backlog(id) == 0) {
        pieces_.edit({id, streams_.edit(id).next_piece++}) = {.bytes = cut.bytes,
                                                              .first = cut.first,
                                                              .last = cut.last,
                                                              .stage = Stage::delivered,
                                                              .sent = context_.now};
        return;
    }
    push(id, {.rest = cut.bytes, .kind = cut.kind, .begun = !cut.first, .ends_record = cut.last});
}

void Outbound::forget(const NodeId& peer) {
    for (const StreamId& id : streams_to(peer)) {
        clear(id);
        streams_.erase(id);
    }
}

PieceNumber Outbound::first_unreported(const StreamId& id) const {
    for (const auto& [place, kept] : rows_of(pieces_, id)) {
        if (kept.stage != Stage::delivered) {
            return place.number;
        }
    }
    return next_piece(id);
}

void Outbound::distrust_reports(const NodeId& peer, bool repeats_at_once) {
    for (const auto& [place, kept] : rows_of(pieces_, peer)) {
        if (repeats_at_once) {
            mark_due(place);
        } else if (kept.stage == Stage::delivered) {
            pieces_.edit(place).stage = Stage::sent;
            pieces_.edit(place).sent = context_.now;
        }
    }
    std::ranges::for_each(streams_to(peer), std::bind_front(&Outbound::set_timer, this));
}

} // namespace gcs::protocol
