#include "protocol/channel/round_trips.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

void RoundTrips::left(const Envelope& envelope) {
    if (audience_.is_absent(envelope.peer)) {
        return;
    }
    // A new epoch uses the counters again.
    std::erase_if(departures_, [&](const Timed& any) { return any.envelope == envelope; });
    if (departures_.size() == limits::timed_envelopes) {
        departures_.pop_front();
    }
    departures_.push_back({envelope, context_.now});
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
    const Duration round_trip = std::max(context_.now - departure->when - held, Duration());
    last_returned_ = std::max(last_returned_, departure->when);
    departures_.erase(departure);
    using enum LearnedDelays::Scope;
    context_.delays.add(envelope.peer, round_trip / 2,
                        audience_.is_absent(envelope.peer) ? peer : network);
}

void RoundTrips::note_question(const Envelope& envelope) {
    questions_[envelope.peer] = {envelope, context_.now};
    presume_slowness(envelope.peer);
}

/// Had our latest envelope been lost, the peer would have asked about it within minutes. If it asks
/// hours later, and nothing of ours has come back since, its question has been under way for so
/// long.
void RoundTrips::presume_slowness(const NodeId& asker) {
    const auto newest_first = std::views::reverse(departures_);
    const auto latest = std::ranges::find_if(
        newest_first, [&asker](const Timed& any) { return any.envelope.peer == asker; });
    if (latest != newest_first.end() && latest->when > last_returned_ &&
        latest->when + context_.timers(asker).patience(0) < context_.now &&
        reported_.erase(asker) > 0) {
        context_.delays.presume(context_.now - latest->when);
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
