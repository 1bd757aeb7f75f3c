#include "sim/soak/gateway_faults.hpp"

#include "sim/soak/bad_spells.hpp"
#include "sim/soak/fault_maker.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using protocol::Node;

Equipment draw_equipment(Dice& dice, bool is_gateway, bool has_ip) {
    if (!has_ip || !dice.chance(is_gateway ? 0.9 : 0.3)) {
        return {};
    }
    return {true, is_gateway ? IpAccess::open : IpAccess::behind_nat};
}

} // namespace

GatewayFaults::GatewayFaults(World& world, Deployment& deployment, GatewayAuditor& auditor)
    : world_(world), deployment_(deployment), auditor_(auditor),
      fails_gateways_(world.dice.chance(0.6)), fails_clients_(world.dice.chance(0.6)),
      cuts_(world.dice.chance(0.5)), restores_(world.dice.chance(0.2)),
      changes_gateways_(world.dice.chance(0.3)) {
    Dice& dice = world.dice;
    world.observe(*this);
    const std::size_t gateway_count = 2 + dice.below(5);
    const std::size_t count = gateway_count + 3 + dice.below(dice.pick<std::size_t>({3, 10}));
    std::vector<std::string> names;
    names.reserve(count);
    for (std::size_t index = 0; index < count; ++index) {
        names.push_back(fmt::format("{}{}", index <= gateway_count ? 'G' : 'c', index));
    }
    world.add_sites(names);
    const bool has_ip = dice.chance(0.8);
    deployment.needs_approval = dice.chance(0.5);
    std::vector<Site*> gateways;
    for (Site& site : world.sites()) {
        site.equip(draw_equipment(dice, site.index() <= gateway_count, has_ip));
        (site.index() <= gateway_count ? gateways : clients_).push_back(&site);
    }
    const auto spare = gateways.begin() + static_cast<std::ptrdiff_t>(dice.below(gateways.size()));
    spare_ = *spare;
    gateways.erase(spare);
    deploy(gateways);
    std::ranges::for_each(world.sites(), &Site::start);
    groups_ = {"red", "green", "blue"};
    groups_.resize(1 + dice.below(groups_.size()));
    add_phones();
}

void GatewayFaults::deploy(std::vector<Site*> gateways) {
    deployment_.set_gateways(std::move(gateways));
    for (Site* client : clients_) {
        deployment_.set_client(*client);
    }
}

void GatewayFaults::add_phones() {
    for (std::size_t count = world_.dice.below(3); count > 0; --count) {
        const protocol::Phone phone = world_.phone(fmt::format("p{}", count));
        const std::string group = any_group();
        Site& gateway = any(deployment_.gateways());
        auditor_.phones()[phone.name] = {group};
        attempt_step(gateway,
                     [&](Node& node) { node.groups.join_at_gateway(group, std::nullopt); });
        // After this wait the gateway has had its answer, or has gone on without.
        world_.run_for(world_.timers.temporary());
        attempt_step(gateway, [&](Node& node) {
            node.groups.add_phone(group, {phone});
            node.links.receive_text(gateway.text_from(phone, "yes"));
        });
    }
}

/// Each member or operator who is asked lets a client in, sooner or later.
void GatewayFaults::on_event(Site& site, const protocol::Event& event) {
    if (const auto* request = std::get_if<protocol::JoinRequestEvent>(&event)) {
        const Duration delay = world_.dice.up_to(world_.dice.pick<Duration>({10s, 10s, 1h}));
        world_.agenda.after(delay, [this, &site, asked = *request] { approve(site, asked); });
    }
}

void GatewayFaults::approve(Site& site, const protocol::JoinRequestEvent& request) {
    if (!site.is_running() && &site != lost_) {
        world_.agenda.after(1h, [this, &site, request] { approve(site, request); });
    }
    attempt_step(site,
                 [&](Node& node) { node.groups.approve(request.group.name, request.from.name); });
}

void GatewayFaults::let_everybody_write() {
    auditor_.note_calm();
    for (Site& site : world_.sites()) {
        for (const std::string& group : groups_) {
            attempt(site, [&] { auditor_.send(site, group); });
        }
    }
}

/// A phone that is sent a code sends it back.
void GatewayFaults::on_text(Site& gateway, const protocol::TextToPhone& text) {
    const std::size_t start = text.text.find_first_of("0123456789");
    if (!text.text.starts_with("To get your groups")) {
        return;
    }
    world_.agenda.after(world_.dice.up_to(5min), [this, &gateway, phone = text.to,
                                                  code = text.text.substr(start, 6)] {
        GatewayAuditor::Caller& caller = auditor_.phones().at(phone.name);
        if (gateway.is_running() && !caller.is_moving && caller.gateway != &gateway) {
            caller.is_moving = true;
            auditor_.note_claim(gateway, phone.name);
            gateway.act([&](Node& node) {
                if (!node.links.receive_text(gateway.text_from(phone, code))) {
                    caller.is_moving = false;
                }
            });
        }
    });
}

void GatewayFaults::move(Site& client, int times) {
    const std::string target = any(deployment_.gateways()).name();
    attempt_step(client, [&](Node& node) { node.groups.change_gateway(target); });
    if (times > 1) {
        world_.agenda.after(world_.dice.up_to(40s), [this, &client, times] {
            const std::string& group = any_group();
            attempt(client, [&] { auditor_.send(client, group); });
            move(client, times - 1);
        });
    }
}

void GatewayFaults::use(Site& member) {
    Dice& dice = world_.dice;
    const std::string& group = any_group();
    const std::string gateway =
        deployment_.is_gateway(member) ? member.name() : any(deployment_.gateways()).name();
    attempt(member, [&] {
        if (!member.is_member(group)) {
            member.act([&](Node& node) { node.groups.join_at_gateway(group, gateway); });
        } else if (dice.chance(0.07)) {
            member.act([&](Node& node) { node.groups.leave(group); });
        } else if (dice.chance(0.05)) {
            member.act([&](Node& node) { node.groups.retrieve(group, dice.chance(0.7)); });
        } else {
            for (std::size_t count = 1 + dice.below(3); count > 0; --count) {
                auditor_.send(member, group);
            }
        }
    });
}

void GatewayFaults::use_phone() {
    auto& phones = auditor_.phones();
    if (phones.empty()) {
        return;
    }
    const auto& [name, caller] =
        *std::next(phones.begin(), static_cast<std::ptrdiff_t>(world_.dice.below(phones.size())));
    if (caller.gateway == nullptr || caller.is_moving) {
        return;
    }
    Site& target = any(deployment_.gateways());
    const bool asks_own = world_.dice.chance(0.5);
    Site& asked = asks_own ? *caller.gateway : target;
    if (world_.dice.chance(0.6) && caller.gateway->is_running()) {
        auditor_.send_from_phone(name);
    } else if (&target != caller.gateway && deployment_.is_gateway(asked) && asked.is_running()) {
        const auto text =
            asked.text_from(world_.phone(name), asks_own ? "move " + target.name() : "MOVE");
        asked.act([&text](Node& node) { node.links.receive_text(text); });
    }
}

Duration GatewayFaults::outage() {
    return world_.dice.up_to(
        world_.dice.pick<Duration>({1min, 30min, 3 * world_.timers.heartbeat}));
}

void GatewayFaults::fail_for_a_while(Site& site) {
    if (world_.dice.chance(0.1)) {
        begin_slow_spell(world_);
        return;
    }
    switch (world_.dice.below(4)) {
    case 0:
        site.crash();
        break;
    case 1:
        site.power_off_after_steps(1 + static_cast<int>(world_.dice.below(6)));
        break;
    case 2:
        site.set_coverage(false);
        break;
    default:
        world_.internet.offline.insert(site.index());
    }
    world_.agenda.after(outage(), [this, &site] {
        if (&site != lost_) {
            world_.internet.offline.erase(site.index());
            site.set_coverage(true);
            site.start();
        }
    });
}

void GatewayFaults::cut_for_a_while(const Network::Route& route) {
    (world_.dice.chance(0.5) ? world_.network.cut : world_.network.held).insert(route);
    world_.internet.cut.insert(route);
    world_.agenda.after(outage(), [this, route] {
        world_.network.cut.erase(route);
        world_.network.held.erase(route);
        world_.internet.cut.erase(route);
        world_.network.retry_stored();
    });
}

/// Backs the client up the first time, and restores it after that. A restore takes back its counter
/// of hops with the rest.
void GatewayFaults::restore(Site& client) {
    if (backed_up_.insert(&client).second) {
        client.back_up();
        auditor_.note_backup(client);
    } else {
        const bool is_noticed = world_.dice.chance(0.5);
        client.restore(is_noticed);
        auditor_.note_restore(client, is_noticed);
        client.start();
    }
}

/// Adds a gateway, or has one die for good and takes it out of the configuration some time later.
void GatewayFaults::change_gateways() {
    std::vector<Site*> gateways = deployment_.gateways();
    if (spare_ != nullptr) {
        gateways.push_back(std::exchange(spare_, nullptr));
        deploy(gateways);
    } else if (lost_ == nullptr) {
        lost_ = &any(gateways);
        lost_->power_off();
        auditor_.note_loss_of(*lost_);
        std::erase(gateways, lost_);
        world_.agenda.after(outage(), [this, gateways] { deploy(gateways); });
    }
}

void GatewayFaults::act() {
    Dice& dice = world_.dice;
    Site& client = any(clients_);
    Site& gateway = any(deployment_.gateways());
    const std::size_t roll = dice.below(100);
    if (roll < 50) {
        use(roll < 45 ? client : gateway);
    } else if (roll < 72) {
        move(client, dice.pick({1, 1, 2, 4}));
    } else if (roll < 82) {
        use_phone();
    } else if (roll < 87 && fails_gateways_) {
        fail_for_a_while(gateway);
    } else if (roll >= 87 && roll < 91 && fails_clients_) {
        fail_for_a_while(client);
    } else if (roll >= 91 && roll < 96 && cuts_) {
        const Site& other = dice.chance(0.6) ? any(deployment_.gateways()) : client;
        cut_for_a_while(dice.chance(0.7) ? Network::Route{gateway.index(), other.index()}
                                         : Network::Route{other.index(), gateway.index()});
    } else if (roll >= 96 && roll < 98 && restores_) {
        restore(*clients_.front());
    } else if (roll >= 98 && changes_gateways_) {
        change_gateways();
    }
}

/// Actions come in bursts, so that their traffic crosses.
void GatewayFaults::run(Duration span) {
    constexpr int bursts = 12;
    Dice& dice = world_.dice;
    for (int burst = 0; burst < bursts; ++burst) {
        const auto pace = dice.pick<Duration>({100ms, 10s, 3min});
        for (std::size_t count = 4 + dice.below(20); count > 0; --count) {
            act();
            world_.run_for(dice.up_to(pace));
        }
        world_.run_for(dice.up_to(2 * span / bursts));
    }
}

void GatewayFaults::stop() {
    // Each outage ends by itself.
    world_.run_for(3 * world_.timers.heartbeat);
    Conditions& conditions = world_.conditions;
    conditions.loss = conditions.late = conditions.ip_loss = 0;
    for (Site& site : world_.sites()) {
        if (&site != lost_) {
            site.start();
        }
    }
}

} // namespace gcs::sim
