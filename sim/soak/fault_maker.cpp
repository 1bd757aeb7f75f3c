#include "sim/soak/fault_maker.hpp"

#include "sim/soak/bad_spells.hpp"

namespace gcs::sim {

using protocol::Node;

namespace {

bool share_ip(const Site& one, const Site& other) {
    const std::set access{one.equipment().ip, other.equipment().ip};
    return access.contains(IpAccess::open) && !access.contains(IpAccess::none);
}

bool may_admit(const Site& site, const std::string& group) {
    const auto info = site.peek(group);
    return info && std::ranges::none_of(info->members, [&site](const protocol::MemberInfo& any) {
               return any.id == own_member(site.id()) && any.role &&
                      any.role < protocol::Role::admin;
           });
}

} // namespace

void attempt(const Site& site, const std::function<void()>& request) {
    try {
        if (site.is_running()) {
            request();
        }
    } catch (const protocol::Refusal&) {
        return;
    }
}

void attempt_step(Site& site, const std::function<void(Node&)>& step) {
    attempt(site, [&] { site.act(step); });
}

FaultMaker::FaultMaker(World& world, Audit& audit, std::string group, const Habits& habits)
    : world_(world), dice_(world.dice), group_(std::move(group)), audit_(audit), habits_(habits) {
    world.observe(*this);
}

void FaultMaker::run() {
    found();
    const Duration heartbeat = world_.timers.heartbeat;
    for (auto left = 10 + dice_.below(30 + world_.sites().size()); left > 0; --left) {
        world_.run_for(
            dice_.up_to(dice_.pick<Duration>({5s, 30s, 3min, 20min, heartbeat, heartbeat * 2})));
        try {
            do_something();
        } catch (const protocol::Refusal&) {
            continue; // Users try what cannot be done, too.
        }
    }
    world_.run_for(dice_.up_to(heartbeat * 3));
}

void FaultMaker::stop() {
    stopped_ = true;
    Conditions& conditions = world_.conditions;
    conditions.loss = conditions.late = conditions.duplicates = 0;
    conditions.ip_loss = 0;
    world_.network.cut.clear();
    world_.network.held.clear();
    world_.network.retry_stored();
    world_.internet.cut.clear();
    world_.internet.offline.clear();
    for (Site& site : world_.sites()) {
        site.set_budget(true);
        if (!site.is_reachable()) {
            site.set_coverage(true);
        }
        dead_.contains(site.index()) ? site.power_off() : site.start();
    }
}

/// For each member and each other that it knows, whether it has an address at which the other
/// listens.
std::map<Network::Route, bool> FaultMaker::ways_between_members() {
    std::map<Network::Route, bool> ways;
    for (const Site& site : world_.sites()) {
        const auto info = site.peek(group_);
        if (!info || info->state != protocol::GroupState::member) {
            continue;
        }

        std::vector<protocol::Member> known = info->dropped;
        append(known, info->members);
        for (const protocol::Member& member : known) {
            const Site& other = *std::ranges::find(world_.sites(), member.node.id(), &Site::id);
            ways[{site.index(), other.index()}] =
                share_ip(site, other) ||
                std::ranges::any_of(member.node.numbers(), std::bind_front(&Site::hears, &other));
        }
    }
    std::erase_if(ways, [&ways](const auto& row) {
        return !ways.contains({row.first.second, row.first.first});
    });
    return ways;
}

/// Invites a member only where no chain of members could pass its number on, so that the invitation
/// hides no fault of the protocol.
void FaultMaker::reunite() {
    const std::map<Network::Route, bool> ways = ways_between_members();
    for (const auto& [route, unused] : ways) {
        std::set<SiteIndex> reached{route.first};
        for (std::size_t before = 0; before != reached.size();) {
            before = reached.size();
            for (const auto& [step, is_open] : ways) {
                if (is_open && (reached.contains(step.first) || reached.contains(step.second))) {
                    reached.insert({step.first, step.second});
                }
            }
        }
        if (Site& site = world_.sites()[route.first]; !reached.contains(route.second)) {
            const PhoneNumber number = world_.sites()[route.second].number();
            if (!may_admit(site, group_)) {
                continue;
            }
            attempt_step(site, [&](Node& node) { node.groups.invite(group_, {number}); });
            return;
        }
    }
}

void FaultMaker::found() {
    Site& founder = any_site();
    std::set<PhoneNumber> invitees;
    for (const Site& site : world_.sites()) {
        if (&site != &founder && founder.equipment().has_modem && dice_.chance(habits_.invited)) {
            invitees.insert(site.number());
        }
    }
    founder.act([&](Node& node) {
        node.groups.create({.name = group_,
                            .invitees = invitees,
                            .mode = habits_.mode,
                            .of_newcomers = habits_.of_newcomers});
    });
    world_.run_for(dice_.up_to(1h));
}

/// Users agree to whatever they are asked, some at once and some much later.
void FaultMaker::on_event(Site& site, const protocol::Event& event) {
    if (!stopped_) {
        aim_fault_at(site, event);
    }
    std::function<void(Node&)> agree;
    if (std::holds_alternative<protocol::InvitationEvent>(event)) {
        agree = [this](Node& node) { node.groups.accept(group_); };
    } else if (const auto* request = std::get_if<protocol::JoinRequestEvent>(&event)) {
        agree = [this, name = request->from.name](Node& node) {
            node.groups.approve(group_, name);
        };
    } else {
        return;
    }
    world_.agenda.after(dice_.up_to(dice_.pick<Duration>({10s, 10s, 10s, 1h})),
                        [&site, agree] { attempt_step(site, agree); });
}

void FaultMaker::do_something() {
    Site& site = any_site();
    if (!site.is_running()) {
        return;
    }
    if (site.equipment().ip != IpAccess::none && dice_.chance(0.15)) {
        break_ip(site);
    } else if (dice_.chance(0.25)) {
        break_something(site);
    } else {
        use(site);
    }
}

void FaultMaker::join(Site& newcomer, Site& sponsor) {
    if (!sponsor.is_member(group_)) {
        return;
    }
    const bool both_have_modems = newcomer.equipment().has_modem && sponsor.equipment().has_modem;
    const auto way = both_have_modems ? dice_.below(3) : 1;
    if (way == 0) {
        sponsor.act([&](Node& node) { node.groups.invite(group_, {newcomer.number()}); });
    } else if (way == 1) {
        newcomer.join(sponsor, group_);
    } else {
        const std::vector via{sponsor.number(), any_site().number()};
        newcomer.act([&](Node& node) { node.groups.join(group_, via); });
    }
    if (dice_.chance(0.15)) {
        sponsor.power_off_after(1 + static_cast<int>(dice_.below(world_.sites().size())));
        start_later(sponsor);
    }
}

void FaultMaker::break_something(Site& victim) {
    enum class Fault {
        crash,
        power,
        half_way,
        outage,
        partition,
        away,
        backup,
        no_money,
        new_sim,
        slow,
        one_route
    };
    using enum Fault;
    switch (dice_.pick({crash, power, half_way, half_way, outage, outage, partition, partition,
                        away, backup, no_money, new_sim, slow, one_route})) {
    case crash:
        victim.crash();
        break;
    case power:
        victim.power_off();
        break;
    case half_way:
        victim.power_off_after(1 + static_cast<int>(dice_.below(world_.sites().size())));
        dice_.chance(0.7) ? audit_.send(victim, 40) : change_membership(victim);
        break;
    case away:
        victim.act(
            [this](Node& node) { node.groups.go_away(dice_.up_to(world_.timers.heartbeat * 4)); });
        victim.power_off_after(static_cast<int>(world_.sites().size()) - 1);
        break;
    case outage:
        victim.set_coverage(false);
        later([&victim] { victim.set_coverage(true); });
        return;
    case partition:
        cut_routes();
        return;
    case slow:
        begin_slow_spell(world_);
        return;
    case one_route:
        // The ids rise with the index, so this is most likely the route to the victim's monitor.
        cut({{victim.index(), (victim.index() + 1) % world_.sites().size()}});
        return;
    case no_money:
        victim.set_budget(false);
        later([&victim] { victim.set_budget(true); });
        return;
    case new_sim:
        dice_.chance(0.5) ? victim.change_sim() : victim.add_modem();
        return;
    case backup:
        restore(victim);
        return;
    }
    plan_return(victim);
}

void FaultMaker::plan_return(Site& victim) {
    if (dice_.chance(habits_.deaths)) {
        dead_.insert(victim.index());
        lost_knowledge_ = true;
    }
    start_later(victim);
}

void FaultMaker::start_later(Site& site) {
    later([this, &site] {
        if (!dead_.contains(site.index())) {
            site.start();
        }
    });
}

void FaultMaker::break_ip(Site& victim) {
    Internet& internet = world_.internet;
    const SiteIndex index = victim.index();
    if (const auto way = dice_.below(4); way == 0) {
        const Network::Route route{index, any_site().index()};
        internet.cut.insert(route);
        later([&internet, route] { internet.cut.erase(route); });
    } else if (way == 1 && victim.equipment().has_modem) {
        victim.equip({true, dice_.pick({IpAccess::open, IpAccess::behind_nat})});
    } else {
        internet.offline.insert(index);
        later([&internet, index] { internet.offline.erase(index); });
    }
}

/// Cuts the routes between two sets of sites, in one direction or in both.
void FaultMaker::cut_routes() {
    std::set<SiteIndex> side{any_site().index()};
    for (auto more = dice_.chance(0.5) ? 0 : world_.sites().size() / 2; more > 0; --more) {
        side.insert(any_site().index());
    }
    const auto directions = 1 + dice_.below(3);
    std::set<Network::Route> routes;
    for (const SiteIndex inside : side) {
        for (SiteIndex other = 0; other < world_.sites().size(); ++other) {
            if (!side.contains(other) && (directions & 1) != 0) {
                routes.emplace(inside, other);
            }
            if (!side.contains(other) && (directions & 2) != 0) {
                routes.emplace(other, inside);
            }
        }
    }
    cut(routes);
}

void FaultMaker::cut(const std::set<Network::Route>& routes) {
    world_.network.cut.insert(routes.begin(), routes.end());
    later([this, routes] {
        std::erase_if(world_.network.cut,
                      [&routes](const auto& route) { return routes.contains(route); });
    });
}

void FaultMaker::restore(Site& site) {
    site.back_up();
    audit_.note_backup(site);
    later([this, &site] {
        if (!dead_.contains(site.index())) {
            lost_knowledge_ = true;
            const bool is_noticed = dice_.chance(0.5) || !audit_.can_do_without_notice(site);
            site.restore(is_noticed);
            audit_.note_restore(site, is_noticed);
            site.start();
        }
    });
}

void FaultMaker::later(std::function<void()> repair) {
    const Duration heartbeat = world_.timers.heartbeat;
    const Duration delay =
        dice_.up_to(dice_.pick<Duration>({1min, 30min, heartbeat * 3, heartbeat * 20}));
    world_.agenda.after(delay, [this, repair = std::move(repair)] {
        if (!stopped_) {
            repair();
        }
    });
}

} // namespace gcs::sim
