#include "protocol/group/liveness/monitor.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// The probe from which our own connection is in doubt. By the next probe, a lost SMS does not
/// explain the silence, and a self-test is worth its price.
constexpr unsigned probe_that_starts_doubt = 3;
/// How often a silent node is spared because of a break of our own. Our connection may only ever be
/// shown to work between two rounds of probes, as when nothing comes but the reports that they have
/// expired. A living node would have been heard within this many rounds.
constexpr unsigned most_excuses = 3;

} // namespace

void Monitor::watch(const StreamId& id, Duration heartbeat, std::optional<Time> alive) {
    // A node that gets a new monitor sends it a heartbeat at once.
    const Timers timers = context_.timers(id.peer);
    Time until = context_.now + timers.reaction();
    if (alive) {
        until = std::max(until, *alive + heartbeat + timers.delay());
    }
    watches_.edit(id) = {.heartbeat = heartbeat, .last_heartbeat = context_.now, .until = until};
    if (alive > context_.now) {
        watches_.edit(id).has_full_first_period = true;
    }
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

void Monitor::heard_from(const Channels::Arrival& arrival) {
    const NodeId& node = arrival.from;
    for (const StreamId& id : watches_.keys_where(std::mem_fn(&Watch::is_inquiry))) {
        if (id.peer == node) {
            watches_.erase(id);
        }
    }
    if (arrival.unprompted_since) {
        time_silence(node, *arrival.unprompted_since);
    }
    // A timer that is still running is moved only when it is up, which spares the disk a row for
    // each group with each envelope.
    for (const auto& [id, known] : streams_of(watches_, node)) {
        if ((known.probes > 0 || known.probe_due || !known.until || known.has_full_first_period) &&
            context_.now < envelopes_count_until(id)) {
            const Watch before = known;
            watch(id, before.heartbeat, context_.now);
            watches_.edit(id).last_heartbeat = before.last_heartbeat;
            watches_.edit(id).excuses = before.excuses;
        }
    }
}

/// The time until which any envelope counts as the group's heartbeat.
Time Monitor::envelopes_count_until(const StreamId& id) const {
    const int periods =
        periods_between_heartbeats(std::ranges::distance(streams_of(watches_, id.peer))) + 1;
    return watches_.at(id).last_heartbeat + watches_.at(id).heartbeat * periods;
}

/// When the node's next envelope is overdue, going by when it was last heard and by the present
/// delay.
Time Monitor::overdue_at(const StreamId& id) const {
    const auto heard = channels_.last_heard(id.peer);
    return heard ? std::min(*heard, envelopes_count_until(id)) + watches_.at(id).heartbeat +
                       context_.timers(id.peer).delay()
                 : context_.now;
}

/// An idle node is heard once a period, so the time between two envelopes shows how uneven the
/// network is, even where that sends no reports.
void Monitor::time_silence(const NodeId& node, Time since) {
    std::optional<Duration> period;
    for (const auto& [id, watch] : streams_of(watches_, node)) {
        if (watch.last_heartbeat <= since) {
            period = std::min(watch.heartbeat, period.value_or(watch.heartbeat));
        }
    }
    if (period && context_.now + context_.settings.timers.sms_delay >= since + *period) {
        context_.delays.add(node, std::max(context_.now - since - *period, Duration()),
                            LearnedDelays::Scope::peer);
    }
}

void Monitor::heartbeat_from(const StreamId& id) {
    if (const Watch* known = watches_.find(id)) {
        watch(id, known->heartbeat, context_.now);
    }
}

void Monitor::restart_watches() {
    const Time soonest = context_.now + context_.timers().reaction();
    for (const auto& [id, known] : watches_) {
        watches_.edit(id) = {.heartbeat = known.heartbeat,
                             .last_heartbeat = context_.now,
                             .until = std::max(soonest, known.until.value_or(soonest)),
                             .excuses = known.excuses + (known.probes >= limits::probes ? 1 : 0),
                             .is_inquiry = known.is_inquiry,
                             .has_full_first_period = known.has_full_first_period};
    }
}

/// Only a shorter delay needs the timers moved. A longer one is noticed when a timer is up.
void Monitor::set_timers_anew() {
    for (const auto& [id, watch] : watches_) {
        const Timers timers = context_.timers(id.peer);
        const Time latest = watch.probes > 0
                                ? context_.now + timers.in_flight()
                                : std::max(context_.now + timers.reaction(), overdue_at(id));
        if (watch.until > latest && !watch.has_full_first_period && !connectivity_.has_failed()) {
            watches_.edit(id).until = latest;
        }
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
    const Timers timers = context_.wary_timers(id.peer);
    Watch& watch = watches_.edit(id);
    watch.probe_due = false;
    watch.is_waived = false;
    ++watch.probes;
    watch.until =
        context_.now + (watch.probes < limits::probes ? timers.delay() : timers.in_flight());
    if (watch.probes == probe_that_starts_doubt) {
        watch.doubted = context_.now;
    }
}

void Monitor::probe_waived(const StreamId& id) {
    probe_sent(id);
    watches_.edit(id).is_waived = true;
}

/// Whether a slow network may explain the node's silence. Any SMS that arrives shows that we are
/// connected, but not that an answer could be here yet. That takes a round trip of our own that was
/// prompt, or else a whole period more of silence.
bool Monitor::may_be_slow(const StreamId& id) const {
    const Watch& watch = watches_.at(id);
    // Our own monitor misses us too, which is what a slow network looks like.
    const bool is_probed = last_probed_ >= watch.doubted - context_.timers().retry(0);
    return context_.delays.confirmation(id.peer, watch.doubted) < (is_probed ? 4U : 2U) &&
           connectivity_.last_old_witness() < watch.doubted &&
           context_.now <
               watch.doubted + (watch.is_inquiry ? context_.timers().heartbeat : watch.heartbeat);
}

/// When the answer to the last probe is due at worst. The probes may have left before the network
/// was known to be slow.
Time Monitor::last_answer_due(const StreamId& id) const {
    constexpr int delays_since_doubt = 4;
    const Time doubted = watches_.at(id).doubted;
    const Time first_probe = doubted - context_.timers(id.peer).in_flight();
    return doubted + context_.delays.at_worst(id.peer, first_probe) * delays_since_doubt;
}

/// Returns whether the node's silence is proven to be its own fault, and starts a self-test if that
/// would help. Called once the node has missed the probe after `probe_that_starts_doubt`, or a
/// later one.
bool Monitor::is_proven(const StreamId& id, const JudgeFilter& has_no_other_judge) {
    Watch& watch = watches_.edit(id);
    const bool is_given_up =
        connectivity_.has_failed() && given_up_at(id) <= context_.now && has_no_other_judge(id);
    if (is_given_up || watch.is_waived || watch.excuses >= most_excuses) {
        return true;
    }
    if (!connectivity_.is_proven_since(watch.doubted)) {
        connectivity_.test();
        return false;
    }
    if (!may_be_slow(id)) {
        return last_answer_due(id) <= context_.now;
    }
    // A test may be lost, so there is another each time that the doubt has lasted twice as long.
    if (watch.next_test <= context_.now) {
        watch.next_test = context_.now + (context_.now - watch.doubted);
        connectivity_.test();
    }
    return false;
}

Time Monitor::given_up_at(const StreamId& id) const {
    return watches_.at(id).doubted + context_.timers().drop(watches_.at(id).heartbeat);
}

std::vector<StreamId> Monitor::expire(const JudgeFilter& has_no_other_judge) {
    std::vector<StreamId> accused;
    for (const StreamId& id : watches_.keys_due(&Watch::until, context_.now)) {
        Watch& watch = watches_.edit(id);
        watch.until.reset();
        watch.has_full_first_period.reset();
        if (watch.probes == 0 && context_.now < overdue_at(id)) {
            watch.until = overdue_at(id);
        }
        if (watch.until || !connectivity_.is_connected()) {
            continue;
        }
        const bool proven =
            watch.probes > probe_that_starts_doubt && is_proven(id, has_no_other_judge);
        if (watch.probes < limits::probes) {
            watch.probe_due = true;
        } else if (proven) {
            accused.push_back(id);
        } else if (!connectivity_.has_failed()) {
            watch.until = context_.now + context_.timers().delay() / 2;
        } else {
            watch.until = std::max(given_up_at(id),
                                   context_.now + context_.timers().drop(watch.heartbeat) / 2);
        }
    }
    return accused;
}

} // namespace gcs::protocol
