// The course of an entry, and what the links bring. machine_commands.cpp has what users ask for.

#include "protocol/cluster/machine.hpp"

namespace gcs::protocol::cluster {

void Machine::Chance::fill(std::span<std::uint8_t> bytes) {
    while (!bytes.empty()) {
        const auto block = hash(encode(secret, occasion, draws++));
        const std::size_t count = std::min(block.size(), bytes.size());
        std::ranges::copy(std::span(block).first(count), bytes.begin());
        bytes = bytes.subspan(count);
    }
}

Machine::Machine(const Foundation& foundation, bool is_in_force, SavedState saved, Notices& notices)
    : notices_(notices), chance_(foundation.seed),
      shared_(foundation, is_in_force, std::move(saved), chance_),
      clocks_(shared_.context().ledger, "clock"), send_keys_(shared_.context().ledger, "send keys"),
      roster_(shared_.context().ledger), windows_(shared_.context().ledger, notices),
      lines_(shared_, roster_, windows_, foundation.charter.replicas),
      phones_(shared_, roster_, notices), exchange_(shared_, roster_, lines_, windows_) {
    shared_.connect(windows_, *this, clock().now);
    shared_.set_numbers(roster_.numbers());
}

Outcome Machine::apply(const Entry& entry, const Input& input) {
    const bool has_majority = !may_hurry(entry);
    chance_.occasion = encode(entry.run, entry.serial);
    chance_.draws = 0;
    clocks_.edit(0) = {std::max(clock().now, entry.time),
                       clock().is_hurried || entry.pace == Entry::Pace::non_uniform};
    roster_.note_applied(entry);
    shared_.node().advance(clock().now);
    Outcome outcome;
    try {
        std::visit(
            [&](const auto& any) {
                if constexpr (requires { this->obey(any); }) {
                    outcome = obey(any);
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
    shared_.follow_up();
    Loads counted = loads();
    if (has_majority) {
        lines_.place(counted, origin);
    }
    lines_.tell();
    phones_.review(counted);
    exchange_.review();
    std::ranges::move(shared_.channels().take_debts(), std::back_inserter(notices_.debts));
    notices_.challenges.merge(shared_.channels().take_challenges());
}

void Machine::take(ServerId, const input::Begin& begin) {
    for (const auto& [server, attendee] : begin.servers) {
        if (roster_.has_moved(server, attendee.profile)) {
            lines_.note_new_addresses(server);
        }
    }
    const bool was_hurried = std::exchange(clocks_.edit(0).is_hurried, false);
    for (const NodeId& peer : lines_.begin(roster_.begin(begin), was_hurried || begin.is_reordered,
                                           begin.was_restored)) {
        shared_.note_loss(peer);
        exchange_.note_loss(peer);
    }
}

void Machine::take(ServerId origin, const input::Presence& presence) {
    if (roster_.has_moved(origin, presence.profile)) {
        lines_.note_new_addresses(origin);
    }
    roster_.note_presence(origin, presence.profile);
}

void Machine::take(ServerId origin, const input::Frames& frames) {
    const bool is_fresh = shared_.receive(frames);
    if (is_fresh) {
        lines_.note_arrival(frames.peer, origin, frames.postmark);
    }
    if (frames.postmark) {
        notices_.receipts.push_back({frames.peer, *frames.postmark, is_fresh});
    }
}

void Machine::take(ServerId, const input::Packet& packet) {
    shared_.node().receive(packet.packet, {});
    if (packet.sender && packet.postmark) {
        notices_.receipts.push_back({*packet.sender, *packet.postmark, true});
    }
}

void Machine::take(ServerId origin, const input::Text& text) {
    if (!shared_.node().receive_text(text.text)) {
        notices_.unclaimed.emplace_back(origin, text.origin);
    }
}

void Machine::take(ServerId, const input::Route& route) {
    if (lines_.find(route.peer, route.tenure) != nullptr) {
        lines_.set_route(route.peer, route.endpoint);
        shared_.path_changed(route.peer, route.endpoint.has_value());
    }
}

/// Not that of a former primary: its SMS may have come too late for the peer to take them.
void Machine::take(ServerId, const input::Progress& progress) {
    const NodeId& peer = progress.until.stream.peer;
    if (lines_.find(peer, progress.tenure) != nullptr &&
        shared_.channels().epoch(peer) == progress.epoch) {
        windows_.note_arrived(progress.until);
    }
}

void Machine::take(ServerId, const input::Lease& lease) {
    if (lines_.find(lease.peer, lease.tenure) != nullptr) {
        lines_.extend_lease(lease.peer);
    }
}

void Machine::take(ServerId origin, const input::Holding& holding) {
    lines_.note_holding(holding, origin);
}

void Machine::take(ServerId, const input::Texted& texted) {
    phones_.note_texted({texted.phone, texted.serial});
}

void Machine::take(ServerId, const input::PlainText& text) {
    shared_.node().note_plain_text(text.recipient);
}

void Machine::take(ServerId, const input::Forget& forget) {
    shared_.node().forget_older_than(clock().now - forget.age);
}

bool Machine::has_path(const NodeId& peer) const {
    const Line* line = lines_.find(peer);
    return line != nullptr && line->has_path;
}

std::vector<Served> Machine::served() const {
    std::vector<Served> all;
    const std::set<NodeId> clients = shared_.clients();
    for (const auto& [peer, line] : lines_.all()) {
        if (shared_.has_dealings_with(peer) || clients.contains(peer)) {
            all.push_back({own_member_of(shared_.peers().at(peer).profile), line.primary});
        }
    }
    for (const auto& [number, line] : phones_.all()) {
        if (const auto phone = shared_.seated_phone(number)) {
            all.push_back({{.id = MemberId::from_prefix(hash(encode(number))), .phone = phone},
                           line.primary});
        }
    }
    return all;
}

Loads Machine::loads() const {
    Loads counted;
    lines_.count(counted);
    phones_.count(counted);
    return counted;
}

} // namespace gcs::protocol::cluster
