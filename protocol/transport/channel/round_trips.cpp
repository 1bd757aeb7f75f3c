#include "protocol/transport/channel/round_trips.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

void RoundTrips::left(const Envelope& envelope) {
    if (audience_.is_absent(envelope.peer)) {
        return;
    }
    // A new epoch uses the counters again.
    std::erase_if(departures_, [&](const Timed& any) { return any.envelope == envelope; });
    remember(departures_, {envelope, context_.now}, limits::timed_envelopes);
}

void RoundTrips::was_reported(const Envelope& envelope) {
    reported_.insert(envelope.peer);
    came_back(envelope, {});
}

void RoundTrips::came_back(const Envelope& envelope, Duration held) {
    const auto departure = std::ranges::find(departures_, envelope, &Timed::envelope);
    if (departure == departures_.end()) {
        return;
    }
    const Time left = departure->when;
    departures_.erase(departure);
    const Duration delay = std::max(context_.now - left - held, Duration()) / 2;
    last_returned_ = std::max(last_returned_, left);
    if (context_.delays.is_quick(delay)) {
        last_quick_ = std::max(last_quick_, std::optional(left));
    }
    // Even a prompt carrier holds up a few SMS, which come long after all the others. Such a
    // straggler says nothing of the network.
    const Duration floor = context_.timers().sms_delay;
    const bool is_straggler = delay > floor && last_quick_ >= left - floor;
    using enum LearnedDelays::Scope;
    context_.delays.add(envelope.peer, delay,
                        is_straggler || audience_.is_absent(envelope.peer) ? peer : network);
}

void RoundTrips::note_question(const Envelope& envelope) {
    questions_[envelope.peer] = {envelope, context_.now};
    presume_slowness(envelope.peer);
}

/// If the peer asks hours after our latest envelope, and nothing of ours has come back since, its
/// question may have been under way for so long. If the network is in fact prompt, the report of
/// our answer soon shows that.
void RoundTrips::presume_slowness(const NodeId& asker) {
    const auto newest_first = std::views::reverse(departures_);
    const auto latest = std::ranges::find_if(
        newest_first, [&asker](const Timed& any) { return any.envelope.peer == asker; });
    if (latest != newest_first.end() && latest->when > last_returned_ &&
        latest->when + context_.timers(asker).patience(0) < context_.now &&
        reported_.erase(asker) > 0) {
        context_.delays.presume(context_.now - latest->when,
                                LearnedDelays::Grounds::missing_report);
    }
}

std::optional<Echo> RoundTrips::take_echo(const NodeId& peer) {
    const auto question = questions_.extract(peer);
    if (!question) {
        return std::nullopt;
    }
    return Echo{question.mapped().envelope.counter, context_.now - question.mapped().when};
}

} // namespace gcs::protocol
