#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {

void Machine::SharedRandom::fill(std::span<std::uint8_t> bytes) {
    while (!bytes.empty()) {
        const auto block = hash(encode(secret, occasion, draws++));
        const std::size_t count = std::min(block.size(), bytes.size());
        std::ranges::copy(std::span(block).first(count), bytes.begin());
        bytes = bytes.subspan(count);
    }
}

Machine::Machine(const InitialState& initial_state, bool is_in_force, SavedState saved,
                 Notices& notices)
    : notices_(notices), random_(initial_state.seed),
      shared_(initial_state, is_in_force, std::move(saved), random_),
      clocks_(shared_.context().ledger, "clock"), roster_(shared_.context().ledger),
      windows_(shared_.context().ledger, notices),
      assignments_(shared_, roster_, windows_, initial_state.shared_settings.replicas),
      phones_(shared_, roster_, notices), exchange_(shared_, roster_, assignments_, windows_) {
    const auto has_path = [this](const NodeId& peer) {
        const Assignment* assignment = assignments_.find(peer);
        return assignment != nullptr && assignment->has_path;
    };
    shared_.connect(windows_, has_path, std::bind_front(&Exchange::take, &exchange_), clock().now);
    shared_.set_numbers(roster_.numbers());
}

Outcome Machine::apply(const Entry& entry, const Input& input) {
    const bool has_majority = !may_hurry(entry);
    random_.occasion = encode(entry.run, entry.serial);
    random_.draws = 0;
    clocks_.edit(0) = {std::max(clock().now, entry.time),
                       clock().is_hurried || entry.pace == Entry::Pace::non_uniform};
    roster_.note_applied(entry);
    shared_.node().advance(clock().now);
    Outcome outcome;
    try {
        std::visit(
            [&]<class Alternative>(const Alternative& any) {
                if constexpr (is_command<Alternative>) {
                    outcome = commands_.obey(input);
                } else {
                    take(entry.origin, any);
                }
            },
            input);
    } catch (const Refusal& refusal) {
        outcome.refusal = refusal;
    }
    review(entry.origin, has_majority);
    return outcome;
}

void Machine::review(ServerId origin, bool has_majority) {
    shared_.set_numbers(roster_.numbers());
    shared_.settle();
    Loads counted = loads();
    if (has_majority) {
        assignments_.place(counted, origin);
    }
    assignments_.tell();
    phones_.review(counted);
    exchange_.review();
    std::ranges::move(shared_.channels().take_debts(), std::back_inserter(notices_.debts));
    notices_.challenges.merge(shared_.channels().take_challenges());
}

void Machine::take(ServerId, const input::Begin& begin) {
    for (const auto& [server, attendee] : begin.servers) {
        if (roster_.has_moved(server, attendee.profile)) {
            assignments_.note_new_addresses(server);
        }
    }
    const bool was_hurried = std::exchange(clocks_.edit(0).is_hurried, false);
    for (const NodeId& peer : assignments_.begin(
             roster_.begin(begin), was_hurried || begin.is_reordered, begin.was_restored)) {
        shared_.note_loss(peer);
        exchange_.note_loss(peer);
    }
}

void Machine::take(ServerId origin, const input::Presence& presence) {
    if (roster_.has_moved(origin, presence.profile)) {
        assignments_.note_new_addresses(origin);
    }
    roster_.note_presence(origin, presence.profile);
}

void Machine::take(ServerId origin, const input::Frames& frames) {
    const bool is_fresh = shared_.receive(frames);
    if (is_fresh) {
        assignments_.note_arrival(frames.peer, origin, frames.datagram);
    }
    if (frames.datagram) {
        notices_.receipts.push_back({frames.peer, *frames.datagram, is_fresh});
    }
}

void Machine::take(ServerId, const input::Packet& packet) {
    shared_.node().links.receive(packet.packet, {});
    if (packet.sender && packet.datagram) {
        notices_.receipts.push_back({*packet.sender, *packet.datagram, true});
    }
}

void Machine::take(ServerId origin, const input::Text& text) {
    if (!shared_.node().links.receive_text(text.text)) {
        notices_.unclaimed.emplace_back(origin, text.origin);
    }
}

void Machine::take(ServerId, const input::Route& route) {
    if (assignments_.find(route.peer, route.tenure) != nullptr) {
        assignments_.set_route(route.peer, route.endpoint);
        shared_.path_changed(route.peer, route.endpoint.has_value());
    }
}

/// A former primary's progress does not count: its SMS may have come too late for the peer to take
/// them.
void Machine::take(ServerId, const input::Progress& progress) {
    const NodeId& peer = progress.until.stream.peer;
    if (assignments_.find(peer, progress.tenure) != nullptr &&
        shared_.channels().epoch(peer) == progress.epoch) {
        windows_.note_arrived(progress.until);
    }
}

void Machine::take(ServerId, const input::Lease& lease) {
    if (assignments_.find(lease.peer, lease.tenure) != nullptr) {
        assignments_.extend_lease(lease.peer);
    }
}

void Machine::take(ServerId origin, const input::Holding& holding) {
    assignments_.note_holding(holding, origin);
}

void Machine::take(ServerId, const input::Texted& texted) {
    phones_.note_texted({texted.phone, texted.serial});
}

void Machine::take(ServerId, const input::PlainText& text) {
    shared_.node().links.note_plain_text(text.recipient);
}

void Machine::take(ServerId, const input::Forget& forget) {
    shared_.node().forget_older_than(clock().now - forget.age);
}

Loads Machine::loads() const {
    Loads counted;
    for (const auto& [peer, assignment] : assignments_.all()) {
        counted[assignment.primary] += shared_.has_dealings_with(peer) ? 1 : 0;
    }
    for (const auto& [phone, assignment] : phones_.all()) {
        ++counted[assignment.primary];
    }
    return counted;
}

} // namespace gcs::protocol::cluster
