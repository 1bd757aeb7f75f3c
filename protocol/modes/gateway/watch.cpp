#include "protocol/modes/gateway/watch.hpp"

#include "protocol/modes/gateway/records.hpp"

namespace gcs::protocol::gateway {

void Watch::start(const NodeId& peer, Duration grace) {
    if (!watches(peer)) {
        const Time due = context_.now + context_.timers().heartbeat + grace;
        rows_.edit(peer) = {grace, due, due};
    }
}

void Watch::doubt(const NodeId& peer, Duration after) {
    if (const Row* row = rows_.find(peer); row != nullptr && row->probes == 0 && !row->is_silent &&
                                           context_.now + after < row->next_probe) {
        rows_.edit(peer).next_probe = context_.now + after;
    }
}

void Watch::note_sent(const NodeId& gateway) {
    if (watches(gateway)) {
        rows_.edit(gateway).next_beat = context_.now + context_.timers().heartbeat;
    }
}

void Watch::beat(const NodeId& gateway) {
    note_sent(gateway);
    Row& row = rows_.edit(gateway);
    if (row.probes > 0) {
        return;
    }
    if (row.next_probe <= context_.now + context_.timers().reaction()) {
        row.next_probe = context_.now; // The probe serves as our sign of life too.
    } else {
        channels_.inbound().poll({gateway, control_stream});
    }
}

bool Watch::hear(const NodeId& peer) {
    if (!watches(peer)) {
        return false;
    }
    Row& row = rows_.edit(peer);
    // The grace leaves time for the peer's own sign of life, which an uneven network makes later
    // still.
    const Timers timers = context_.timers(peer);
    row.next_probe = context_.now + timers.heartbeat + row.grace +
                     (row.grace > Duration() ? timers.excess() : Duration());
    row.probes = 0;
    if (row.is_silent) {
        for (const StreamId& id : channels_.outbound().streams_to(peer)) {
            channels_.outbound().resume(id);
        }
    }
    return std::exchange(row.is_silent, false);
}

std::optional<Watch::Alarm::Kind> Watch::probe(const NodeId& peer) {
    using enum Alarm::Kind;
    const Timers timers = context_.timers(peer);
    const StreamId control{peer, control_stream};
    Row& row = rows_.edit(peer);
    // A probe that is still waiting for our modem says nothing about the peer.
    if (channels_.outbound().is_poll_due(control) && transport_.can_text(peer)) {
        row.next_probe = context_.now + (row.is_silent ? timers.heartbeat : timers.patience(0));
        return std::nullopt;
    }
    if (row.probes == limits::probes && !row.is_silent) {
        row.is_silent = true;
        row.next_probe = context_.now + timers.heartbeat;
        return fallen_silent;
    }
    channels_.queues().poll(control);
    row.probes += row.is_silent ? 0 : 1;
    row.next_probe = context_.now + (row.is_silent ? timers.heartbeat : timers.in_flight());
    return row.is_silent ? still_silent : suspect;
}

std::vector<Watch::Alarm> Watch::expire() {
    const Time now = context_.now;
    const Duration period = context_.timers().heartbeat;
    for (const NodeId& peer : rows_.keys_due(&Row::next_audit, now)) {
        rows_.edit(peer).next_audit = now + period;
        if (!is_silent(peer)) {
            channels_.outbound().poll_older(peer, now - period - context_.timers().reaction());
        }
    }
    for (const NodeId& peer : rows_.keys_due(&Row::next_beat, now)) {
        beat(peer);
    }
    std::vector<Alarm> alarms;
    for (const NodeId& peer : rows_.keys_due(&Row::next_probe, now)) {
        if (const auto kind = probe(peer)) {
            alarms.push_back({peer, *kind});
        }
    }
    return alarms;
}

Deadline Watch::deadline() const {
    return rows_.first_deadline(
        [](const Row& row) { return earliest({row.next_probe, row.next_audit, row.next_beat}); });
}

} // namespace gcs::protocol::gateway
