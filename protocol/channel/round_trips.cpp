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

void RoundTrips::came_back(const Envelope& envelope, Duration held) {
    const auto departure = std::ranges::find(departures_, envelope, &Timed::envelope);
    if (departure == departures_.end()) {
        return;
    }
    const Duration round_trip = std::max(context_.now - departure->when - held, Duration());
    departures_.erase(departure);
    using enum LearnedDelays::Scope;
    context_.delays.add(envelope.peer, round_trip / 2,
                        audience_.is_absent(envelope.peer) ? peer : network);
}

void RoundTrips::note_question(const Envelope& envelope) {
    questions_[envelope.peer] = {envelope, context_.now};
}

std::optional<Echo> RoundTrips::take_echo(const NodeId& peer) {
    const auto question = questions_.extract(peer);
    if (!question) {
        return std::nullopt;
    }
    return Echo{question.mapped().envelope.counter, context_.now - question.mapped().when};
}

} // namespace gcs::protocol
