#include "protocol/transport/channel/channels.hpp"

#include "common/overloaded.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {

using Verdict = ReplayGuard::Verdict;

Channels::Channels(Context& context, Peers& peers, Audience& audience)
    : context_(context), peers_(peers), audience_(audience), channels_(context.ledger, "channels"),
      runs_(context.ledger, "runs"), restores_(context.ledger, "epochs left"),
      outbound_(context, audience), inbound_(context), round_trips_(context, audience) {
    // To a peer, a run tag that is used twice would look like a restore.
    while (runs_.contains(context_.run)) {
        context_.run = context_.random.draw<RunTag>();
    }
}

std::optional<Channels::Arrival> Channels::receive(ByteView packet) {
    auto opened = open(packet);
    if (!opened && peers_.take_up_rival(packet)) {
        opened = open(packet);
    }
    return opened ? std::optional(accept(opened->first, opened->second)) : std::nullopt;
}

std::optional<std::pair<NodeId, OpenedEnvelope>> Channels::open(ByteView packet) {
    auto opened =
        is_kind(packet, PacketKind::envelope) ? peers_.keyring().open(packet) : std::nullopt;
    return opened ? std::optional(std::pair(
                        opened->from, OpenedEnvelope{stamp_of(packet), std::move(opened->body)}))
                  : std::nullopt;
}

const Channels::Channel& Channels::channel_to(const NodeId& peer) const {
    static const Channel unused;
    const Channel* channel = channels_.find(peer);
    return channel != nullptr ? *channel : unused;
}

bool Channels::is_repeat(const NodeId& peer, const Stamp& stamp) const {
    return ReplayGuard(channel_to(peer).guard).admit(stamp) == Verdict::repeat;
}

Channels::Arrival Channels::accept(const NodeId& peer, const OpenedEnvelope& envelope) {
    if (envelope.stamp.epoch > epoch_of_peer(peer) + limits::epoch_leap) {
        ++context_.drops.records;
        return {.from = peer, .is_repeat = true};
    }
    peers_.mark_proven(peer);
    Channel& channel = channels_.edit(peer);
    const Verdict verdict = channel.guard.admit(envelope.stamp);
    Arrival arrival{peer, verdict == Verdict::newest || verdict == Verdict::new_epoch,
                    verdict == Verdict::repeat};
    if (arrival.is_repeat) {
        return arrival;
    }
    if (verdict == Verdict::new_epoch) {
        channel.refused.reset();
        channel.next_challenge = context_.now;
        channel.challenges = 0;
        inbound_.restart(peer);
    }
    if (arrival.is_sign_of_life) {
        arrival.unprompted_since = std::exchange(channel.heard, context_.now);
        channel.asked.reset();
    }
    const auto frames = decode_frames(envelope.frames);
    context_.drops.records += frames ? 0U : 1U;
    for (const Frame& frame : frames.value_or(std::vector<Frame>())) {
        if (!is_plausible(peer, frame)) {
            ++context_.drops.records;
            continue;
        }
        // The return address of a refused envelope counts too, since our challenge has to reach its
        // sender.
        if (const auto* address = std::get_if<ReturnAddress>(&frame);
            address != nullptr && (arrival.is_sign_of_life || verdict == Verdict::forked) &&
            audience_.is_welcome_anywhere(peer)) {
            peers_.reach_at(peer, address->number);
        }
        // Both ends may have been restored, so a challenge counts even in a refused envelope.
        if (verdict != Verdict::forked || std::holds_alternative<Challenge>(frame)) {
            handle(frame, envelope.stamp, arrival);
        }
    }
    // The pause between challenges bounds the cost of replays from runs that we no longer remember.
    if (verdict == Verdict::forked && channel.next_challenge <= context_.now &&
        audience_.is_welcome_anywhere(peer)) {
        constexpr unsigned most_doublings = 8;
        channel.refused = envelope.stamp.epoch;
        channel.next_challenge =
            context_.now + context_.timers().gap(std::min(channel.challenges++, most_doublings));
    }
    return arrival;
}

/// Rejects absurd numbers. A piece that is far ahead would have us ask for all before it, and an
/// acknowledgement or epoch that is far ahead would have us send everything again.
bool Channels::is_plausible(const NodeId& peer, const Frame& frame) const {
    const auto is_near = [&](const GroupId& group, PieceNumber number) {
        return number <= std::uint64_t{inbound_.next_piece({peer, group})} + limits::piece_leap;
    };
    const std::uint32_t highest_epoch = epoch(peer) + limits::epoch_leap;
    return std::visit(
        Overloaded{
            [&](const Piece& piece) { return is_near(piece.group, piece.number); },
            [&](const Skip& skip) { return is_near(skip.group, skip.next); },
            [&](const Challenge& challenge) { return challenge.highest_seen <= highest_epoch; },
            [&](Acknowledgement lowered) {
                lowered.next -= std::min(lowered.next, limits::piece_leap);
                return lowered.epoch <= highest_epoch &&
                       (lowered.epoch < epoch(peer) || !queues_->is_ahead(peer, lowered));
            },
            [](const auto&) { return true; }},
        frame);
}

void Channels::handle(const Frame& frame, const Stamp& stamp, Arrival& arrival) {
    const NodeId& peer = arrival.from;
    if (asks_for_answer(frame)) {
        round_trips_.note_question({peer, stamp.counter});
    }
    std::visit(Overloaded{[&](const Piece& piece) { inbound_.receive(peer, stamp.run, piece); },
                          [&](const Skip& skip) { inbound_.skip(peer, skip); },
                          [&](const Challenge& challenge) { handle(peer, challenge); },
                          [&](const Acknowledgement& acknowledgement) {
                              handle(peer, acknowledgement, arrival.is_sign_of_life);
                          },
                          [&](const Poll& poll) {
                              arrival.polls.push_back(poll.group);
                              if (audience_.is_welcome({peer, poll.group})) {
                                  inbound_.poll({peer, poll.group});
                              }
                          },
                          [&](const Bulletin& bulletin) { arrival.bulletins.push_back(bulletin); },
                          [](const ReturnAddress&) {},
                          [&](const Echo& echo) {
                              arrival.unprompted_since.reset();
                              channels_.edit(peer).has_echoed = true;
                              round_trips_.came_back({peer, echo.counter}, echo.held);
                          },
                          [&](const auto& signal) { arrival.signals.emplace_back(signal); }},
               frame);
}

void Channels::handle(const NodeId& peer, Acknowledgement acknowledgement, bool newest) {
    const Epoch epoch = channels_.at(peer).epoch;
    const bool welcome = audience_.is_welcome({peer, acknowledgement.group});
    channels_.edit(peer).gives_sums = acknowledgement.sum ? std::optional(true) : std::nullopt;
    if (acknowledgement.epoch < epoch) {
        return;
    }
    if (acknowledgement.epoch > epoch || queues_->is_ahead(peer, acknowledgement) ||
        outbound_.is_contradicted(peer, acknowledgement)) {
        if (welcome) {
            begin_epoch(peer, acknowledgement.epoch);
            audience_.found_restored(peer);
        }
        return;
    }
    channels_.edit(peer).unanswered_leaps.reset();
    // What an overtaken envelope lacked may have arrived since.
    acknowledgement.wants_repair = acknowledgement.wants_repair && newest && welcome;
    queues_->acknowledged(peer, acknowledgement);
}

void Channels::handle(const NodeId& peer, const Challenge& challenge) {
    if (challenge.refused == channels_.at(peer).epoch && audience_.is_welcome_anywhere(peer)) {
        begin_epoch(peer, std::max(challenge.refused, challenge.highest_seen));
        audience_.found_restored(peer);
    }
}

void Channels::begin_epoch(const NodeId& peer, Epoch after) {
    if (after == std::numeric_limits<Epoch>::max()) {
        return;
    }
    Channel& channel = channels_.edit(peer);
    channel.epoch = static_cast<Epoch>(after + 1);
    channel.next_counter = 0;
    queues_->begin_epoch(peer);
}

void Channels::leave_epochs(const std::set<NodeId>& witnesses) {
    restores_.edit(0) = context_.now;
    for (const auto& [peer, channel] : channels_) {
        if (!witnesses.contains(peer)) {
            leave_epoch(peer);
        }
    }
}

/// The leap is random, or a second restore from one backup would come to the same epoch again.
void Channels::leave_epoch(const NodeId& peer) {
    constexpr unsigned longest_leap = 16;
    const Channel& channel = channels_.at(peer);
    const Epoch so_far = channel.unanswered_leaps.value_or(0);
    // A peer takes no epoch that is too far above the last one that it has seen.
    if (so_far < limits::epoch_leap / 2 &&
        channel.epoch < std::numeric_limits<Epoch>::max() - longest_leap) {
        const unsigned leap = context_.random.draw<RunTag>().bytes.front() % longest_leap;
        channels_.edit(peer).unanswered_leaps = static_cast<Epoch>(so_far + leap + 1);
        begin_epoch(peer, static_cast<Epoch>(channel.epoch + leap));
    }
}

std::optional<NodeId> Channels::next_peer(const Opening& opening, const PeerFilter& wanted,
                                          const SignalSource& signals) const {
    if (is_urgent(opening.service)) {
        return outbound_.filler.next_peer(wanted, opening.service);
    }
    for (const auto& [peer, channel] : channels_) {
        if ((channel.refused || owed_an_address_.contains(peer)) && wanted(peer)) {
            return peer;
        }
    }
    if (const auto due = signals.peer_due(wanted)) {
        return due;
    }
    const auto owed = inbound_.peer_owed(wanted, opening.is_free);
    return owed ? owed : outbound_.filler.next_peer(wanted, opening.service);
}

Dispatch Channels::envelope_for(const NodeId& peer, const Opening& opening, SignalSource& signals) {
    Receipt receipt = begin_envelope(peer, opening);
    Channel& channel = channels_.edit(peer);
    FrameWriter writer(opening.capacities);
    if (const auto refused = std::exchange(channel.refused, std::nullopt)) {
        writer.add(Challenge{*refused, channel.guard.epoch()});
    }
    signals.fill_due(peer, writer);
    const bool has_signals = !writer.empty();
    inbound_.fill_owed(peer, channel.guard.epoch(), opening.is_free, writer);
    EnvelopeFiller::Filling filling = outbound_.filler.fill(peer, opening, writer);
    receipt.places = std::move(filling.places);

    writer.freeze_cost();
    const bool only_breaks_silence = writer.empty();
    // On a path, heartbeats keep to their own times. If the path fails, only the heartbeats that
    // are then due cost an SMS.
    if (only_breaks_silence || !opening.is_free) {
        // A digest would only show the peer the loss that is being mended already.
        if (only_breaks_silence || !inbound_.has_gap(peer)) {
            signals.fill_spare(peer, writer);
        }
        signals.envelope_sent(peer);
        channel.told = context_.now;
    }
    inbound_.fill_spare(peer, channel.guard.epoch(), writer);
    const Purpose least = has_signals || only_breaks_silence ? Purpose::heartbeat : Purpose::repair;
    return {seal(peer, writer, opening), encode(receipt), std::max(least, filling.purpose),
            is_urgent(opening.service)};
}

Outgoing Channels::test_envelope(const NodeId& peer, const Frame& frame, const Opening& opening) {
    const Receipt receipt = begin_envelope(peer, opening);
    FrameWriter writer(opening.capacities);
    writer.add(frame);
    return {{seal(peer, writer, opening), encode(receipt), Purpose::self_test},
            peers_.at(peer).address().value()};
}

Channels::Receipt Channels::begin_envelope(const NodeId& peer, const Opening& opening) {
    const Channel& channel = channels_.edit(peer);
    if (channel.next_counter == std::numeric_limits<std::uint32_t>::max()) {
        begin_epoch(peer, channel.epoch);
    }
    // A peer that the backup did not know may have had envelopes of ours all the same.
    if (channel.epoch == 0 && channel.next_counter == 0 && restores_.contains(0)) {
        leave_epoch(peer);
    }
    Receipt receipt{.epoch = channel.epoch, .switches = channel.switches};
    if (!opening.is_free) {
        receipt.timed = {peer, channel.next_counter};
    }
    return receipt;
}

Bytes Channels::seal(const NodeId& peer, FrameWriter& writer, const Opening& opening) {
    if (!runs_.contains(context_.run)) {
        runs_.trim(limits::remembered_runs * 4, std::identity());
        runs_.edit(context_.run) = context_.now;
    }
    Channel& channel = channels_.edit(peer);
    const Stamp stamp{channel.epoch, channel.next_counter++, channel.run.value_or(context_.run)};
    writer.freeze_cost();
    const bool lacks_address = context_.own.has_moved() &&
                               !writer.add(ReturnAddress{context_.own.current().address.value()});
    owed_an_address_.erase(peer);
    if (const auto echo = round_trips_.take_echo(peer); echo && !opening.is_free) {
        writer.add(*echo);
    }
    if (writer.asks_for_answer() && !opening.is_free && note_question(peer) && lacks_address) {
        owed_an_address_.insert(peer);
    }
    return peers_.keyring().seal(peer, stamp, writer.bytes());
}

/// A modem can be deaf without its node knowing, so after an unanswered question we turn to the
/// peer's next number, if it has one.
bool Channels::note_question(const NodeId& peer) {
    std::optional<Time>& asked = channels_.edit(peer).asked;
    const bool is_overdue = asked && *asked + context_.timers(peer).in_flight() <= context_.now;
    if (is_overdue) {
        peers_.try_next_number(peer);
        asked.reset();
    }
    asked = asked.value_or(context_.now);
    return is_overdue;
}

void Channels::set_timers_anew() {
    outbound_.set_timers_anew();
    inbound_.set_timers_anew();
}

void Channels::settle(ByteView receipt, Fate fate) {
    const auto [kind, epoch, places, switches, timed] =
        decode<Receipt>(receipt).value_or(Receipt());
    if (timed && fate == Fate::sent) {
        round_trips_.left(*timed);
    } else if (timed && fate == Fate::delivered) {
        round_trips_.was_reported(*timed);
    }
    const Channel* channel = places.empty() ? nullptr : channels_.find(places.front().stream.peer);
    if (channel != nullptr && channel->epoch == epoch) {
        const bool is_stale = fate == Fate::delivered && switches != channel->switches;
        outbound_.settle(places, is_stale ? Fate::sent : fate);
    }
}

std::map<NodeId, Challenge> Channels::take_challenges() {
    std::map<NodeId, Challenge> challenges;
    for (const auto& [peer, channel] : channels_) {
        if (channel.refused) {
            challenges[peer] = {*channel.refused, channel.guard.epoch()};
            channels_.edit(peer).refused.reset();
        }
    }
    return challenges;
}

void Channels::set_next_stamp(const NodeId& peer, const Stamp& stamp) {
    channels_.edit(peer) = {.epoch = stamp.epoch, .next_counter = stamp.counter, .run = stamp.run};
}

void Channels::distrust_reports(const NodeId& peer, bool repeats_at_once) {
    Channel& channel = channels_.edit(peer);
    channel.switches = channel.switches.value_or(0) + 1;
    queues_->distrust_reports(peer, repeats_at_once);
}

void Channels::expire() {
    outbound_.expire();
    inbound_.expire(audience_);
}

} // namespace gcs::protocol
