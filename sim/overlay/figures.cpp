#include "sim/overlay/figures.hpp"

#include "sim/overlay/testbed.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using protocol::Node;
using protocol::gateway::Spreading;

void print_moves() {
    constexpr int moves = 300;
    fmt::print(
        "| Clients | Flood: control a move | Its acknowledgements | Leader: control a move | Its "
        "acknowledgements | "
        "Streams a domain: overlay | Direct |\n| --- | --- | --- | --- | --- | --- | --- |\n");
    for (std::size_t clients = 10; clients <= 100; clients += 10) {
        const MoveCosts flood = measure_moves(clients, moves, Spreading::flood);
        const MoveCosts leader = measure_moves(clients, moves, Spreading::leader);
        fmt::print("| {} | {:.2f} | {:.1f} | {:.2f} | {:.1f} | {:.1f} | {:.1f} |\n", clients,
                   flood.control, flood.acknowledgements, leader.control, leader.acknowledgements,
                   leader.streams_by_overlay, leader.streams_direct);
    }
}

/// The source is in domain 0, and the receiver's home is domain 1. Both have IP, as in the paper.
Duration measure_delay(std::size_t visited, bool stays_with_home) {
    constexpr std::size_t domains = 4;
    OverlayTestbed bed(domains, 2, Spreading::leader);
    const std::array<std::size_t, domains + 2> domain_of{0, 1, 2, 3, 0, visited};
    bed.world.internet.delay_of = [domain_of](const Network::Route& route) {
        const auto over_the_air = [](SiteIndex site) { return site < domains ? 0ms : 2ms; };
        return over_the_air(route.first) + over_the_air(route.second) +
               (domain_of.at(route.first) == domain_of.at(route.second) ? 0ms : 20ms);
    };
    for (const std::size_t index : {0U, 1U}) {
        bed.client(index).equip({.ip = IpAccess::behind_nat});
        bed.join(bed.client(index), "g", bed.gateway(index));
        bed.world.run_for(10min);
    }
    if (!stays_with_home && visited != 1) {
        bed.client(1).act(
            [&](Node& node) { node.groups.change_gateway(bed.gateway(visited).name()); });
        bed.world.run_for(10min);
    }
    const Time start = bed.world.now();
    OverlayTestbed::send(bed.client(0), "g");
    bed.world.run_for(1min);
    return bed.last_delivery - start;
}

void print_delays() {
    fmt::print("\n| The receiver is in | Through its home gateway | Having moved |\n| --- | --- | "
               "--- |\n");
    const std::array places{"the source's domain", "its home domain", "a third domain"};
    for (std::size_t visited = 0; visited < places.size(); ++visited) {
        fmt::print("| {} | {} | {} |\n", places.at(visited),
                   format_duration(measure_delay(visited, true)),
                   format_duration(measure_delay(visited, false)));
    }
}

void print_bill(bool has_gateways) {
    constexpr std::size_t members = 20;
    constexpr std::size_t countries = 3;
    constexpr int days = 30;
    constexpr int messages_a_day = 10;
    OverlayTestbed bed(countries, members, Spreading::leader, 1, 6h);
    std::vector<Site*> all;
    for (std::size_t index = 0; index < members; ++index) {
        all.push_back(&bed.client(index));
        has_gateways ? bed.join(*all.back(), "g", bed.gateway(index % countries))
                     : all.back()->start();
    }
    if (!has_gateways) {
        bed.world.form_group("g", all);
    }
    bed.world.run_for(1h);

    const auto count = [&bed](const auto& wanted) {
        return sum_of(bed.sms, [&](const auto& row) { return wanted(row.first) ? row.second : 0; });
    };
    // The gateways come first, one for each country, and the members take turns.
    const auto is_abroad = [](const Network::Route& route) {
        return route.first % countries != route.second % countries;
    };
    const auto is_local = std::not_fn(is_abroad);
    bed.reset();
    const Time start = bed.world.now();
    OverlayTestbed::send(bed.client(0), "g");
    bed.world.run_for(10min);
    fmt::print(
        "| {} | {} | {} | {} | {} |", has_gateways ? "with gateways" : "open group",
        count([&](const Network::Route& route) { return route.first == bed.client(0).index(); }),
        count(is_local), count(is_abroad),
        format_duration(std::chrono::ceil<std::chrono::seconds>(bed.last_delivery - start)));
    bed.reset();
    for (int message = 0; message < days * messages_a_day; ++message) {
        OverlayTestbed::send(bed.client(bed.world.dice.below(members)), "g");
        bed.world.run_for(Duration(24h) / messages_a_day);
    }
    fmt::print(" {} | {} |\n", count(is_local), count(is_abroad));
}

/// Each group has ten members at three neighbouring gateways, one message and one move. All groups
/// of the first gateway take part, and of the other groups those whose number is below `bound`.
void print_load(Spreading spreading, std::size_t bound) {
    constexpr std::size_t gateways = 50;
    constexpr std::size_t groups = 1000;
    constexpr std::size_t size = 10;
    OverlayTestbed bed(gateways, groups * size, spreading);
    const auto hosts_of = [&bed](std::size_t group) {
        return std::array{&bed.gateway(group % gateways), &bed.gateway((group + 1) % gateways),
                          &bed.gateway((group + 2) % gateways)};
    };
    std::vector<std::size_t> chosen;
    for (std::size_t group = 0; group < groups; ++group) {
        if (group < bound || contains(hosts_of(group), &bed.gateway(0))) {
            chosen.push_back(group);
        }
    }
    for (const std::size_t group : chosen) {
        const auto hosts = hosts_of(group);
        for (std::size_t member = 0; member < size; ++member) {
            bed.join(bed.client(group * size + member), std::to_string(group),
                     *hosts.at(member % hosts.size()), hosts);
        }
        bed.world.run_for(5min);
    }
    const std::size_t while_joining = bed.tallies[0].control;
    const std::size_t rows = bed.gateway(0).rows_written();
    bed.reset();
    for (const std::size_t group : chosen) {
        OverlayTestbed::send(bed.client(group * size), std::to_string(group));
        bed.world.run_for(5min);
        bed.client(group * size).act([&](Node& node) {
            node.groups.change_gateway(hosts_of(group)[1]->name());
        });
        bed.world.run_for(5min);
    }
    if (bed.deliveries != chosen.size() * (size - 1)) {
        throw std::runtime_error("a message has not reached its group");
    }
    fmt::print("| {} | {} | {} | {} | {} | {} | {} |\n", protocol::gateway::name_of(spreading),
               chosen.size() * size, bed.gateway(0).gateways().clients,
               bed.gateway(0).saved_rows("gateway replicas"), while_joining,
               bed.tallies[0].control + bed.tallies[0].relays,
               bed.gateway(0).rows_written() - rows);
}

} // namespace

void print_gateway_figures() {
    print_moves();
    print_delays();
    fmt::print("\n| 20 members in 3 countries | A message: its sender's SMS | Local | Abroad | "
               "Until all have it | A month: local | Abroad |\n"
               "| --- | --- | --- | --- | --- | --- | --- |\n");
    print_bill(false);
    print_bill(true);
    fmt::print("\n| 50 gateways | Clients in all | At the first | Its views | Records to it: joins "
               "| Messages and moves | Rows that it writes for those |\n"
               "| --- | --- | --- | --- | --- | --- | --- |\n");
    for (const std::size_t bound : {0U, 100U, 1000U}) {
        print_load(Spreading::leader, bound);
    }
    for (const std::size_t bound : {0U, 100U}) {
        print_load(Spreading::flood, bound);
    }
}

} // namespace gcs::sim
