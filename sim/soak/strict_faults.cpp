#include "sim/soak/strict_faults.hpp"

namespace gcs::sim {

using protocol::GroupState;
using protocol::Node;

StrictFaults::StrictFaults(World& world, StrictAuditor& auditor, std::string name)
    : FaultMaker(world, auditor, std::move(name), {protocol::Mode::strict, 0.6, 0.1}),
      auditor_(auditor) {}

void StrictFaults::use(Site& site) {
    if (!site.is_member(group_)) {
        if (dice_.chance(0.5)) {
            join(site, any_site());
        }
        return;
    }
    if (dice_.chance(0.25)) {
        move(site);
    } else if (dice_.chance(0.1)) {
        change_membership(site);
    } else if (dice_.chance(0.1)) {
        hold_routes(site);
    } else if (dice_.chance(0.04)) {
        site.act(
            [this](Node& node) { node.groups.set_wait(group_, dice_.pick<Duration>({0s, 5min})); });
    }
    // Others write at the same moment, and somebody fails while that is being agreed.
    for (auto count = dice_.pick({0, 1, 1, 2, 4}); count > 0; --count) {
        Site& author = dice_.chance(0.5) ? site : any_site();
        const std::size_t size = dice_.chance(0.01) ? 4096 : dice_.pick<std::size_t>({8, 40, 200});
        world_.agenda.after(
            dice_.up_to(dice_.pick<Duration>({0s, 20s, 3min})),
            [this, &author, size] { attempt(author, [&] { auditor_.send(author, size); }); });
    }
    if (dice_.chance(0.3)) {
        aim_crash(dice_.chance(0.3) ? site : any_site());
    }
}

void StrictFaults::change_membership(Site& member) {
    const auto info = member.show(group_);
    if (!info || info->members.empty()) {
        return;
    }
    lose_knowledge();
    if (dice_.chance(0.7)) {
        auditor_.leave(member, dice_.chance(0.1));
    } else {
        auditor_.remove(member, info->members[dice_.below(info->members.size())].id);
    }
}

/// Sometimes silences a coordinator just as it has decided, which leaves its successor only votes
/// to go by.
void StrictFaults::aim_fault_at(const Site& site, const protocol::Event& event) {
    const bool has_decided = std::holds_alternative<protocol::MessageEvent>(event) ||
                             std::holds_alternative<protocol::ViewEvent>(event);
    if (has_decided && dice_.chance(0.06)) {
        const auto info = site.peek(group_);
        if (info && info->strict && info->strict->is_coordinator) {
            hold_routes(site);
        }
    }
}

Site* StrictFaults::outsider() {
    const std::size_t first = dice_.below(world_.sites().size());
    for (std::size_t step = 0; step < world_.sites().size(); ++step) {
        Site& site = world_.sites()[(first + step) % world_.sites().size()];
        const auto info = site.show(group_);
        if (site.is_running() && site.equipment().has_modem &&
            (!info || info->state >= GroupState::left)) {
            return &site;
        }
    }
    return nullptr;
}

void StrictFaults::move(Site& member) {
    Site* target = outsider();
    if (target == nullptr) {
        return;
    }
    auditor_.move(member, *target, dice_.chance(0.6));
    lose_knowledge();
    if (dice_.chance(0.25)) {
        aim_crash(*target);
    }
    if (dice_.chance(0.1)) {
        world_.agenda.after(dice_.up_to(2min), [this, &member] {
            attempt_step(member, [this](Node& node) { node.groups.cancel_move(group_); });
        });
    }
}

/// Holds back all that the victim sends, so that it is suspected though it lives. Later all of it
/// arrives at once.
void StrictFaults::hold_routes(const Site& victim) {
    for (const Site& other : world_.sites()) {
        world_.network.held.emplace(victim.index(), other.index());
    }
    later([this, from = victim.index()] {
        std::erase_if(world_.network.held,
                      [from](const auto& route) { return route.first == from; });
        world_.network.retry_stored();
    });
}

void StrictFaults::aim_crash(Site& victim) {
    if (victim.is_running()) {
        victim.power_off_after_steps(
            1 + static_cast<int>(dice_.below(dice_.pick<std::size_t>({4, 12, 40}))));
        plan_return(victim);
    }
}

void StrictFaults::ask_for_everything(const std::function<void()>& settle, bool was_rescued) {
    Site* member = auditor_.outcome().most_current_site();
    if (member == nullptr) {
        return;
    }
    if (Site* newcomer = outsider(); newcomer != nullptr && member->equipment().has_modem) {
        // A sponsor may learn only from its first attempt that the node was once removed.
        for (int tries = 0; tries < 2 && !newcomer->is_member(group_); ++tries) {
            member->act([&](Node& node) { node.groups.invite(group_, {newcomer->number()}); });
            settle();
            // The member may have been rescued from a past that the others know it to have left
            // behind.
            if (was_rescued && !member->is_member(group_)) {
                return;
            }
        }
        require(newcomer->is_member(group_), "Termination02: a join in calm has not come about");
        auditor_.leave(*newcomer);
        settle();
        require(!newcomer->is_member(group_), "Termination01: a leave in calm has not come about");
        // The member may have gone by a move that it had asked for earlier.
        member = member->is_member(group_) ? member : auditor_.outcome().most_current_site();
        // The move may be the member's first word to the peer that tells it of a restore, so it
        // gets two tries.
        for (int tries = 0; tries < 2 && member->is_member(group_); ++tries) {
            auditor_.move(*member, *newcomer, true);
            auditor_.send(*member, 8);
            settle();
        }
        require(newcomer->is_member(group_) && !member->is_member(group_),
                "Termination03: a move in calm has not come about");
    }
    for (Site& site : world_.sites()) {
        attempt(site, [&] { auditor_.send(site, 8); });
    }
    settle();
}

} // namespace gcs::sim
