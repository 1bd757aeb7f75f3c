#include "sim/overlay/testbed.hpp"

#include "protocol/modes/gateway/records.hpp"

#include <fmt/format.h>

namespace gcs::sim {

using protocol::Node;

OverlayTestbed::OverlayTestbed(std::size_t gateways, std::size_t clients,
                               protocol::gateway::Spreading spreading, std::uint64_t seed,
                               Duration heartbeat)
    : world(seed) {
    world.timers.heartbeat = heartbeat;
    world.ip_timers = {.failover = 30s, .keepalive = world.timers.heartbeat};
    world.conditions.nat_memory = world.timers.heartbeat;
    world.observe(*this);
    std::vector<std::string> names;
    names.reserve(gateways + clients);
    for (std::size_t index = 0; index < gateways + clients; ++index) {
        names.push_back(fmt::format("{}{}", index < gateways ? 'g' : 'c', index));
    }
    world.add_sites(names);
    std::vector<Site*> chosen;
    for (std::size_t index = 0; index < gateways; ++index) {
        chosen.push_back(&world.sites()[index]);
        chosen.back()->equip({.ip = IpAccess::open});
    }
    deployment.spreading = spreading;
    deployment.set_gateways(chosen);
    std::ranges::for_each(chosen, &Site::start);
    world.run_for(1min);
}

void OverlayTestbed::join(Site& member, const std::string& group, const Site& gateway,
                          std::span<Site* const> choices) const {
    if (!member.is_running()) {
        deployment.set_client(member, choices);
        member.start();
    }
    member.act([&](Node& node) { node.groups.join_at_gateway(group, gateway.name()); });
}

void OverlayTestbed::send(Site& author, const std::string& group) {
    author.act([&](Node& node) {
        node.messages.send(group, {{protocol::Content::Kind::text, to_bytes("The gate is shut")}});
    });
}

OverlayTestbed::Tally OverlayTestbed::total() const {
    Tally sum;
    for (const auto& [site, tally] : tallies) {
        sum = {sum.control + tally.control, sum.relays + tally.relays,
               sum.acknowledgements + tally.acknowledgements};
    }
    return sum;
}

void OverlayTestbed::reset() {
    tallies.clear();
    sms.clear();
    deliveries = 0;
}

void OverlayTestbed::on_sent(const Parcel& parcel) {
    using namespace protocol;
    const Network::Route route{parcel.from, parcel.to};
    if (parcel.parts > 0) {
        sms[route] += parcel.parts;
    }
    if (std::max(parcel.from, parcel.to) >= deployment.gateways().size()) {
        return;
    }
    if (!keys_.contains(route)) {
        keys_[route] = gateway(parcel.from)
                           .identity()
                           .agree(gateway(parcel.to).identity().key())
                           .value()
                           .sending;
    }
    const auto envelope = open_envelope(parcel.packet, keys_[route]);
    // An envelope that does not open was for a client who has claimed this gateway's number.
    if (!envelope) {
        return;
    }
    Tally& tally = tallies[parcel.to];
    ++tally.acknowledgements;
    const std::vector<Frame> frames = decode_frames(envelope->frames).value();
    for (const Frame& frame : frames) {
        if (const auto* piece = std::get_if<Piece>(&frame); piece != nullptr && piece->first) {
            ++(piece->bytes.front() == gateway::Relay::type ? tally.relays : tally.control);
        }
        tally.acknowledgements += std::holds_alternative<Acknowledgement>(frame) ? 1 : 0;
    }
}

void OverlayTestbed::on_event(Site& site, const protocol::Event& event) {
    if (const auto* message = std::get_if<protocol::MessageEvent>(&event);
        message != nullptr && message->from.name() != site.name()) {
        ++deliveries;
        last_delivery = world.now();
    }
}

MoveCosts measure_moves(std::size_t clients, int moves, protocol::gateway::Spreading spreading) {
    constexpr std::size_t domains = 10;
    constexpr std::size_t groups = 8;
    OverlayTestbed bed(1 + domains, clients, spreading, clients);
    // Dice of its own give the same moves for both ways of spreading.
    Dice dice(clients);
    std::vector<std::size_t> domain_of;
    for (std::size_t index = 0; index < clients; ++index) {
        domain_of.push_back(dice.below(domains));
        bed.join(bed.client(index), std::to_string(dice.below(groups)),
                 bed.gateway(1 + domain_of.back()));
        bed.world.run_for(5min);
    }
    // The sources come last, or their gateway would coordinate every group and never hand over.
    for (std::size_t group = 0; group < groups; ++group) {
        bed.join(bed.gateway(0), std::to_string(group), bed.gateway(0));
    }
    bed.world.run_for(1h);

    bed.reset();
    for (int move = 0; move < moves; ++move) {
        const std::size_t index = dice.below(clients);
        domain_of[index] = (domain_of[index] + 1 + dice.below(domains - 1)) % domains;
        bed.client(index).act([&](Node& node) {
            node.groups.change_gateway(bed.gateway(1 + domain_of[index]).name());
        });
        bed.world.run_for(5min);
    }
    MoveCosts costs{static_cast<double>(bed.total().control) / moves,
                    static_cast<double>(bed.total().acknowledgements) / moves};

    const auto send_to_all = [&bed, clients](const std::function<void(const std::string&)>& send) {
        bed.reset();
        for (std::size_t group = 0; group < groups; ++group) {
            send(std::to_string(group));
        }
        bed.world.run_for(1h);
        if (bed.deliveries != clients) {
            throw std::runtime_error("a message has not reached its group");
        }
    };
    send_to_all([&bed](const std::string& group) { OverlayTestbed::send(bed.gateway(0), group); });
    costs.streams_by_overlay = static_cast<double>(bed.total().relays) / domains;
    send_to_all([&bed](const std::string& group) {
        bed.gateway(0).act([&](Node& node) {
            node.messages.send(group, {.content = {protocol::Content::Kind::text, to_bytes("hi")},
                                       .is_direct = true});
        });
    });
    costs.streams_direct = static_cast<double>(bed.sms.size()) / domains;
    return costs;
}

} // namespace gcs::sim
