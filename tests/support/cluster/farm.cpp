#include "tests/support/cluster/farm.hpp"

#include "common/overloaded.hpp"

namespace gcs::test {

protocol::Seed seed_of_cluster(const protocol::SavedState& disk_of_a_server) {
    const auto table = std::ranges::find_if(
        disk_of_a_server, [](const auto& any) { return any.first.ends_with("foundation"); });
    return protocol::decode<protocol::cluster::InitialState>(table->second.at({})).value().seed;
}

Farm::Farm(std::uint64_t seed, std::size_t server_count, std::size_t node_count)
    : dice(seed), network(agenda, dice, conditions, *this),
      internet(agenda, dice, conditions, [this](const sim::Parcel& parcel, const Endpoint& source) {
          Box& box = boxes[parcel.to];
          box.act([&] {
              box.server ? box.server->intake.receive_datagram(parcel.packet, source)
                         : box.node->links.receive_datagram(parcel.packet, source);
          });
      }) {
    for (std::size_t index = 0; index < server_count + node_count; ++index) {
        auto& kind = index < server_count ? servers : nodes;
        kind.push_back(&boxes.emplace_back(
            *this, index,
            fmt::format("{}{}", index < server_count ? "server" : "node", kind.size())));
    }
}

protocol::Profile Farm::found(const std::vector<Box*>& members,
                              const protocol::cluster::SharedSettings& shared_settings) {
    const auto deliver = [members](std::size_t seat, const std::vector<Ring::News>& all) {
        Box& box = *members[seat];
        const auto take =
            Overloaded{[&](const Membership& any) { box.server->set_membership(any); },
                       [&](const std::pair<ServerId, Bytes>& any) {
                           box.server->deliver(any.first, any.second);
                       }};
        box.act([&] {
            std::ranges::for_each(all, [&take](const auto& news) { std::visit(take, news); });
        });
    };
    Ring& ring = rings_.emplace_back(agenda, dice, members.size(), deliver);
    for (std::size_t seat = 0; seat < members.size(); ++seat) {
        members[seat]->ring = &ring;
        members[seat]->seat = seat;
        members[seat]->shared_settings = shared_settings;
        members[seat]->start();
    }
    run_until([&members] {
        return std::ranges::all_of(members,
                                   [](Box* any) { return any->server->report().is_serving; });
    });
    protocol::Profile cluster = members.front()->profile();
    cluster.key = members.front()->server->node()->key();
    cluster.name = shared_settings.name;
    for (Box* box : std::views::drop(members, 1)) {
        if (box->profile().endpoints && cluster.endpoints) {
            cluster.endpoints->push_back(box->profile().endpoints->front());
        }
    }
    return cluster;
}

/// A node with an office of its own is a gateway that the cluster relays to.
void Farm::start() {
    protocol::cluster::SharedSettings shared_settings{
        .name = "north", .replicas = replicas, .timers = timers};
    shared_settings.serving.open_groups = {"*"};
    for (const Box* box : nodes) {
        if (box->gateway.serving) {
            shared_settings.gateways.push_back(box->profile());
        } else {
            shared_settings.serving.clients.insert(box->profile().id());
        }
    }
    const protocol::Profile cluster = found(servers, shared_settings);
    for (Box* box : nodes) {
        box->gateway.gateways.push_back(cluster);
        box->start();
    }
}

void Farm::join_all() {
    command(input::Join{group});
    for (Box* box : nodes) {
        box->act([box] { box->node->groups.join_at_gateway(group, std::nullopt); });
    }
    run_until(
        [this] {
            return std::ranges::all_of(nodes, [this](Box* any) {
                return any->node->reports.show(group).members.size() == nodes.size() + 1;
            });
        },
        48h);
    run_for(5min);
}

void Farm::run_until(const std::function<bool()>& condition, Duration patience) {
    const Time start = agenda.now();
    while (!condition()) {
        if (agenda.now() > start + patience) {
            throw std::runtime_error("a condition has not come true in time");
        }
        run_for(std::max<Duration>((agenda.now() - start) / 16, 1ms));
    }
}

Box& Farm::serving() {
    const auto serves = [](const Box* any) {
        return any->server && !any->is_hung && any->server->report().is_serving;
    };
    run_until([&] { return std::ranges::any_of(servers, serves); });
    return **std::ranges::find_if(servers, serves);
}

protocol::cluster::Outcome Farm::command(const protocol::cluster::Input& input) {
    Box& box = serving();
    protocol::cluster::CommandId id{};
    box.act([&] { id = box.server->command(input); });
    run_until([&] { return box.outcomes.contains(id); });
    return box.outcomes.at(id);
}

protocol::cluster::ClientInfo Farm::info_of(const std::string& client) {
    for (const auto& info : serving().server->report().clients) {
        if (info.member.name() == client) {
            return info;
        }
    }
    throw std::out_of_range("the cluster does not serve " + client);
}

Box& Farm::primary_of(const std::string& client) {
    return *std::ranges::find(boxes, info_of(client).primary, &Box::name);
}

protocol::Phone Farm::add_phone() {
    protocol::Phone phone{PhoneNumber::parse("+15550190001").value(), "maria"};
    command(input::AddPhone{group, phone});
    run_for(1min);
    text(primary_of("maria"), phone, "yes");
    run_for(1min);
    return phone;
}

void Farm::text(Box& to, const protocol::Phone& from, const std::string& words) const {
    to.unread.emplace_back(protocol::TextFromPhone{
        from.number.text(), words, format_duration(agenda.now().time_since_epoch())});
    to.act();
}

std::size_t Farm::sms_sent() const {
    std::size_t sum = 0;
    for (const Box& box : boxes) {
        sum += box.sms_sent;
    }
    return sum;
}

void Farm::send(Box& from, const protocol::Outgoing& outgoing) {
    const sim::SiteIndex to = std::ranges::find(boxes, outgoing.to, &Box::number)->index;
    const std::size_t parts = protocol::parts_for(conditions.capacities, outgoing.packet.size());
    from.sms_sent += parts;
    check_counter(from, to, outgoing.packet);
    on_packet(from, outgoing.packet);
    network.carry({from.index, to, outgoing.packet, parts, agenda.now()}, outgoing.receipt);
}

void Farm::send(Box& from, const protocol::Datagram& datagram) {
    const sim::SiteIndex to = sim::Internet::site_at(datagram.to.value());
    ++from.datagrams_sent;
    check_counter(from, to, datagram.packet);
    on_packet(from, datagram.packet);
    internet.carry({from.index, to, datagram.packet, 0, agenda.now()}, *datagram.to);
}

/// The epoch and the counter are enough to tell envelopes apart, without the nonce's random part.
void Farm::check_counter(const Box& from, sim::SiteIndex to, const Bytes& packet) {
    if (from.server && protocol::is_kind(packet, protocol::PacketKind::envelope)) {
        const Bytes stamp(packet.begin(), packet.begin() + 7);
        if (envelopes_.try_emplace({from.ring, to, stamp}, packet).first->second != packet) {
            throw std::logic_error(from.name + " has used a counter again");
        }
    }
}

void Farm::report(sim::SiteIndex sender, const Bytes& receipt, bool delivered) {
    Box& box = boxes[sender];
    const auto fate = delivered ? protocol::Fate::delivered : protocol::Fate::failed;
    box.act([&] {
        box.server ? box.server->settle(receipt, fate) : box.node->links.settle(receipt, fate);
    });
}

} // namespace gcs::test
