#include "protocol/cluster/windows.hpp"

namespace gcs::protocol::cluster {
namespace {

/// The size of a piece that, with the longest heading, fills an envelope of three SMS.
constexpr std::size_t piece_bytes = datagram_capacity - envelope_overhead - 14;

} // namespace

bool Windows::is_empty(const NodeId& peer) const {
    return std::ranges::all_of(std::views::values(of(peer)),
                               [](const Window& any) { return any.first == any.next; });
}

void Windows::enqueue(const StreamId& id, Bytes record, Kind kind, std::optional<MessageId>,
                      Forwarding) {
    if (record.size() > piece_bytes) {
        append(record, RecordChecksum::from_prefix(hash(record)).bytes);
    }
    for (ByteView rest = record; !rest.empty();) {
        const ByteView cut = rest.first(std::min(rest.size(), piece_bytes));
        notices_.cuts[{id, windows_.edit(id).next++}] = {
            to_bytes(cut), rest.size() == record.size(), cut.size() == rest.size(), kind};
        rest = rest.subspan(cut.size());
    }
}

std::size_t Windows::backlog(const StreamId& id) const {
    const Window* window = windows_.find(id);
    return window != nullptr ? window->next - std::max(window->first, window->arrived) : 0;
}

std::size_t Windows::backlog(const NodeId& peer) const {
    return sum_of(of(peer), [this](const auto& row) { return backlog(row.first); });
}

std::vector<StreamId> Windows::streams_to(const NodeId& peer) const {
    const auto ids = std::views::keys(of(peer));
    return {ids.begin(), ids.end()};
}

void Windows::note_arrived(const Place& until) {
    Window& window = windows_.edit(until.stream);
    window.arrived = std::clamp(until.number, window.arrived, window.next);
}

std::set<MessageId> Windows::take_back(const StreamId& id) {
    if (backlog(id) > 0) {
        drop_all(id);
    }
    return {};
}

void Windows::lose(const NodeId& peer) {
    std::ranges::for_each(streams_to(peer), std::bind_front(&Windows::drop_all, this));
}

void Windows::drop_all(const StreamId& id) {
    Window& window = windows_.edit(id);
    window.first = window.next;
    ++window.take_backs;
}

void Windows::acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) {
    const StreamId id{peer, acknowledgement.group};
    if (!windows_.contains(id)) {
        return;
    }
    if (const PieceNumber next = acknowledgement.next; next > at(id).confirmed) {
        Window& window = windows_.edit(id);
        window.confirmed = next;
        window.first = std::max(window.first, next);
        window.arrived = std::max(window.arrived, next);
    }
    notices_.acknowledgements.emplace_back(peer, acknowledgement);
}

bool Windows::is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const {
    return acknowledgement.next > next({peer, acknowledgement.group});
}

void Windows::begin_epoch(const NodeId& peer) {
    for (const StreamId& id : streams_to(peer)) {
        Window& window = windows_.edit(id);
        window.confirmed = window.arrived = 0;
    }
    std::erase_if(notices_.acknowledgements,
                  [&peer](const auto& any) { return any.first == peer; });
}

void Windows::distrust_reports(const NodeId& peer, bool repeats_at_once) {
    for (const StreamId& id : streams_to(peer)) {
        windows_.edit(id).arrived = at(id).confirmed;
    }
    notices_.switches[peer] |= repeats_at_once;
}

} // namespace gcs::protocol::cluster
