#include "protocol/liveness/monitor.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {
namespace {

/// By the next one it is no mere lost SMS any more, and worth a self-test.
constexpr unsigned probe_that_starts_doubt = 3;
/// Our connection may only ever be shown to work between two rounds of probes, as when nothing
/// comes but the reports that they have expired. A node that lives would be heard by then.
constexpr unsigned most_excuses = 3;

} // namespace

Monitor::Monitor(Context& context, Connectivity& connectivity)
    : context_(context), connectivity_(connectivity), watches_(context.ledger, "watches") {}

void Monitor::watch(const StreamId& id, Duration heartbeat, std::optional<Time> alive) {
    // A node that gets a new monitor sends it a heartbeat at once.
    Time until = context_.now + context_.timers().reaction();
    if (alive) {
        until = std::max(until, *alive + heartbeat + context_.timers().sms_delay);
    }
    watches_.edit(id) = {heartbeat, context_.now, until};
}

std::set<NodeId> Monitor::watched(const GroupId& group) const {
    std::set<NodeId> nodes;
    for (const auto& [id, watch] : watches_) {
        if (id.group == group && !watch.is_inquiry) {
            nodes.insert(id.peer);
        }
    }
    return nodes;
}

void Monitor::inquire(const StreamId& id) {
    if (!watches_.contains(id)) {
        watches_.edit(id).is_inquiry = true;
    }
    if (const Watch& watch = watches_.at(id); watch.probes == 0) {
        watches_.edit(id).until.reset();
        watches_.edit(id).probe_due = true;
    }
}

void Monitor::end_inquiries(const GroupId& group) {
    for (const StreamId& id : watches_.keys_where(std::mem_fn(&Watch::is_inquiry))) {
        if (id.group == group) {
            watches_.erase(id);
        }
    }
}

void Monitor::heard_from(const NodeId& node) {
    for (const StreamId& id : watches_.keys_where(std::mem_fn(&Watch::is_inquiry))) {
        if (id.peer == node) {
            watches_.erase(id);
        }
    }
    const int periods =
        periods_between_heartbeats(std::ranges::distance(streams_of(watches_, node))) + 1;
    for (const auto& [id, known] : streams_of(watches_, node)) {
        if (const Time last = known.last_heartbeat;
            context_.now < last + known.heartbeat * periods) {
            const unsigned excuses = known.excuses;
            watch(id, known.heartbeat, context_.now);
            watches_.edit(id).last_heartbeat = last;
            watches_.edit(id).excuses = excuses;
        }
    }
}

void Monitor::heartbeat_from(const StreamId& id) {
    if (const Watch* known = watches_.find(id)) {
        watch(id, known->heartbeat, context_.now);
    }
}

void Monitor::forgive_all() {
    const Time soonest = context_.now + context_.timers().reaction();
    for (const auto& [id, known] : watches_) {
        watches_.edit(id) = {.heartbeat = known.heartbeat,
                             .last_heartbeat = context_.now,
                             .until = std::max(soonest, known.until.value_or(soonest)),
                             .excuses = known.excuses + (known.probes >= limits::probes ? 1 : 0),
                             .is_inquiry = known.is_inquiry};
    }
}

std::vector<StreamId> Monitor::probes_due() const {
    return watches_.keys_where([](const Watch& watch) { return watch.probe_due; });
}

std::vector<StreamId> Monitor::verdicts_due() const {
    return watches_.keys_where(
        [](const Watch& watch) { return watch.probes >= limits::probes && !watch.is_waived; });
}

void Monitor::probe_sent(const StreamId& id) {
    const Timers& timers = context_.timers();
    Watch& watch = watches_.edit(id);
    watch.probe_due = false;
    watch.is_waived = false;
    ++watch.probes;
    watch.until =
        context_.now + (watch.probes < limits::probes ? timers.sms_delay : timers.in_flight());
    if (watch.probes == probe_that_starts_doubt) {
        watch.doubted = context_.now;
    }
}

void Monitor::probe_waived(const StreamId& id) {
    probe_sent(id);
    watches_.edit(id).is_waived = true;
}

std::vector<StreamId>
Monitor::expire(const std::function<bool(const StreamId&)>& has_no_other_judge) {
    std::vector<StreamId> accused;
    const auto due = [this](const Watch& watch) { return is_due(watch.until, context_.now); };
    for (const StreamId& id : watches_.keys_where(due)) {
        Watch& watch = watches_.edit(id);
        watch.until.reset();
        if (!connectivity_.is_connected()) {
            continue;
        }
        const Time given_up = watch.doubted + context_.timers().drop(watch.heartbeat);
        const bool is_given_up =
            connectivity_.has_failed() && given_up <= context_.now && has_no_other_judge(id);
        const bool proven = is_given_up || watch.is_waived || watch.excuses >= most_excuses ||
                            connectivity_.is_proven_since(watch.doubted);
        if (watch.probes > probe_that_starts_doubt && !proven) {
            connectivity_.test();
        }
        if (watch.probes < limits::probes) {
            watch.probe_due = true;
        } else if (proven) {
            accused.push_back(id);
        } else if (!connectivity_.has_failed()) {
            watch.until = context_.now + context_.timers().sms_delay / 2;
        } else {
            watch.until =
                std::max(given_up, context_.now + context_.timers().drop(watch.heartbeat) / 2);
        }
    }
    return accused;
}

} // namespace gcs::protocol
