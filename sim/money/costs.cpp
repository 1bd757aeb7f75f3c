#include "sim/money/costs.hpp"

#include "sim/money/settled_group.hpp"

namespace gcs::sim::costs {
namespace {

using protocol::Node;

constexpr Duration period = protocol::Timers().heartbeat;
constexpr const char* name = SettledGroup::name;

SettledGroup::Setup setup_of(const Trial& trial) {
    return {.members = trial.members, .conditions = {.reports = trial.reports}};
}

/// A setup whose heartbeat is so rare that none falls due, and no message saves one either.
SettledGroup::Setup without_heartbeats(const Trial& trial) {
    SettledGroup::Setup setup = setup_of(trial);
    setup.timers.heartbeat = protocol::longest_heartbeat;
    return setup;
}

double per(std::size_t sms, std::size_t count) {
    return static_cast<double>(sms) / static_cast<double>(count);
}

/// Keeps a trial with many members as short as one with few.
std::size_t rounds_of(const Trial& trial, std::size_t sms_in_all) {
    return std::max<std::size_t>(sms_in_all / trial.members, 1);
}

const std::string& text_of(const Trial& trial, std::size_t index) {
    return trial.texts[index % trial.texts.size()];
}

/// Members write first, so that the newcomer has to learn how far their messages have come.
double join(const Trial& trial, const std::function<void(SettledGroup&)>& admit) {
    SettledGroup group(without_heartbeats(trial));
    for (std::size_t author = 0; author < std::min<std::size_t>(trial.members, 20); ++author) {
        group.say(author, text_of(trial, author));
    }
    group.world.run_for(period);
    const std::size_t sms = group.world.cost_of(period, [&] { admit(group); });
    if (!group.outsider().is_member(name)) {
        throw std::runtime_error("the newcomer has not joined");
    }
    return static_cast<double>(sms);
}

} // namespace

double cost_of_texts(SettledGroup& group, const Trial& trial, std::size_t author, double share) {
    std::vector<std::size_t> bills(std::min(rounds_of(trial, 20'000), trial.texts.size()));
    for (std::size_t index = 0; index < bills.size(); ++index) {
        bills[index] = group.world.cost_of(period, [&] { group.say(author, trial.texts[index]); });
    }
    group.check_delivery();
    std::ranges::sort(bills);
    const auto count =
        static_cast<std::size_t>(std::ceil(share * static_cast<double>(bills.size())));
    return static_cast<double>(bills.at(count - 1));
}

double cost_of_backlog(SettledGroup& group, const Trial& trial, std::size_t author) {
    constexpr std::size_t length = 30;
    const std::size_t rounds =
        std::min(rounds_of(trial, 600), (trial.texts.size() + length - 1) / length);
    const std::size_t sms = group.world.cost_of({}, [&] {
        for (std::size_t index = 0; index < rounds * length; ++index) {
            group.say(author, text_of(trial, index));
            group.world.run_for(index % length == length - 1 ? period : Duration());
        }
    });
    group.check_delivery();
    return per(sms, rounds * length);
}

double one_message(const Trial& trial, double share) {
    SettledGroup group(without_heartbeats(trial));
    return cost_of_texts(group, trial, 0, share);
}

double backlog(const Trial& trial) {
    SettledGroup group(without_heartbeats(trial));
    return cost_of_backlog(group, trial, 0) / static_cast<double>(trial.members - 1);
}

double join_by_ticket(const Trial& trial) {
    return join(trial, [](SettledGroup& group) { group.outsider().join(group.member(1), name); });
}

double join_by_invitation(const Trial& trial) {
    return join(trial, [](SettledGroup& group) {
        group.member(1).act(
            [&](Node& node) { node.groups.invite(name, {group.outsider().number()}); });
        group.world.run_for(1min);
        group.outsider().act([](Node& node) { node.groups.accept(name); });
    });
}

double creation(const Trial& trial) {
    World world(1);
    world.conditions.reports = trial.reports;
    return static_cast<double>(world.cost_of(
        period / 2, [&] { world.form_group(name, world.start_sites(trial.members)); }));
}

double leave(const Trial& trial) {
    SettledGroup group(without_heartbeats(trial));
    return static_cast<double>(group.world.cost_of(
        period, [&] { group.member(1).act([](Node& node) { node.groups.leave(name); }); }));
}

double failure(const Trial& trial) {
    SettledGroup group(setup_of(trial));
    const std::size_t sms = group.world.cost_of(period, [&] { group.member(1).power_off(); });
    if (group.alarms().size() != trial.members - 1) {
        throw std::runtime_error("the failure has not been noticed");
    }
    return static_cast<double>(sms - (trial.members - 1));
}

double false_alarm(const Trial& trial) {
    SettledGroup group(setup_of(trial));
    constexpr std::size_t rounds = 200;
    World& world = group.world;
    const Network::Route to_monitor{0, 1};
    world.network.lossy = {{to_monitor, 0.05}, {{1, 0}, 0.05}};
    std::size_t sms = 0;
    for (std::size_t round = 0; round < rounds; ++round) {
        world.network.doomed[to_monitor] = 1;
        while (world.network.doomed[to_monitor] > 0) {
            world.run_for(world.timers.sms_delay / 4);
        }
        const auto pair_bill = [&world] { return world.bill().at(0) + world.bill().at(1); };
        const std::size_t before = pair_bill();
        world.run_for(period / 2);
        sms += pair_bill() - before;
    }
    return per(sms, rounds);
}

double idle_heartbeats(const Trial& trial, int groups) {
    constexpr int periods = 20;
    SettledGroup group(setup_of(trial));
    for (int more = 1; more < groups; ++more) {
        group.form(fmt::format("{} {}", name, more));
    }
    group.world.run_for(period * 10); // Until the groups' heartbeats have fallen into step.
    return per(group.world.cost_of(period * periods), periods);
}

double heartbeats_while_talking(const Trial& trial) {
    const std::size_t periods = std::clamp<std::size_t>(rounds_of(trial, 200), 2, 6);
    const auto bill_of = [&trial, periods](const SettledGroup::Setup& setup) {
        SettledGroup group(setup);
        const Duration pause = period * 3 / 4 / trial.members;
        return group.world.cost_of({}, [&] {
            for (std::size_t index = 0; index < trial.members * periods * 4 / 3; ++index) {
                group.say(index, text_of(trial, index));
                group.world.run_for(pause);
            }
        });
    };
    return (static_cast<double>(bill_of(setup_of(trial))) -
            static_cast<double>(bill_of(without_heartbeats(trial)))) /
           static_cast<double>(periods);
}

double loss_ratio(const Trial& trial, std::size_t size) {
    const auto bill_at = [&trial, size](double loss) {
        SettledGroup group(setup_of(trial));
        const std::size_t count = rounds_of(trial, size == 0 ? 10'000 : 1000);
        // Time for the modem to send a message to all, and an hour more.
        const Duration pause = 1h + 3s * (size / 80 + 1) * trial.members;
        group.world.conditions.loss = loss;
        const std::size_t sms = group.world.cost_of(period, [&] {
            for (std::size_t index = 0; index < count; ++index) {
                protocol::Content random{protocol::Content::Kind::data, Bytes(size)};
                group.world.dice.fill(random.bytes);
                size == 0 ? group.say(index, text_of(trial, index)) : group.send(index, random);
                group.world.run_for(pause);
            }
        });
        group.check_delivery();
        return sms;
    };
    return per(bill_at(0.05), bill_at(0));
}

double over_ip(const Trial& trial) {
    SettledGroup::Setup setup = setup_of(trial);
    setup.equipment.ip = IpAccess::open;
    // Pings are rare, or those of a large group would take minutes to simulate.
    setup.ip_timers = {.failover = 30s, .keepalive = period};
    setup.conditions.nat_memory = period * 2;
    SettledGroup group(setup);
    const std::size_t before = group.world.total_bill();
    for (std::size_t index = 0; index < 30; ++index) {
        group.say(index % 3, text_of(trial, index));
    }
    group.world.run_for(1min);
    group.check_delivery();
    group.outsider().equip({.ip = IpAccess::behind_nat});
    group.outsider().join(group.member(1), name);
    group.world.run_for(period);
    group.outsider().act([](Node& node) { node.groups.leave(name); });
    group.world.run_for(1h);
    return static_cast<double>(group.world.total_bill() - before);
}

} // namespace gcs::sim::costs
