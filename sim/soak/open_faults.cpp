#include "sim/soak/open_faults.hpp"

namespace gcs::sim {

using protocol::Node;

OpenFaults::OpenFaults(World& world, Auditor& auditor, std::string group, const Extras& extras)
    : FaultMaker(world, auditor, std::move(group),
                 {protocol::Mode::open, 0.8, 0.25, extras.of_newcomers}),
      auditor_(auditor), extras_(extras), has_phones_(dice_.chance(0.3)) {}

void OpenFaults::use(Site& site) {
    if (!site.is_member(group_)) {
        join(site, any_site());
    } else if (extras_.of_newcomers && dice_.chance(0.35)) {
        use_roles(site);
    } else if (extras_.writes_in_private && dice_.chance(0.3)) {
        write_in_private(site);
    } else if (has_phones_ && site.equipment().has_modem && dice_.chance(0.5)) {
        use_phone(site);
    } else if (dice_.chance(0.15)) {
        change_membership(site);
    } else if (dice_.chance(0.05)) {
        site.act([this](Node& node) {
            node.groups.set_wait(group_, dice_.pick<Duration>({0s, 5min, 3h}));
        });
    } else if (dice_.chance(0.1)) {
        std::string alarm = "No.    ";
        for (auto left = dice_.pick({4, 400}); left > 0; --left) {
            alarm += static_cast<char>('!' + dice_.below(90));
        }
        auditor_.send(site, {protocol::Content::Kind::text, to_bytes(alarm)},
                      protocol::Urgency::urgent);
    } else if (dice_.chance(0.2)) {
        auditor_.say(site, R"(No.    Der Tank läuft über, {"level":101.5} 💧)");
    } else {
        for (auto count = dice_.pick({1, 1, 1, 2, 4}); count > 0; --count) {
            auditor_.send(site,
                          dice_.chance(0.01) ? 4096 : dice_.pick<std::size_t>({8, 40, 72, 400}));
        }
    }
}

protocol::Member OpenFaults::any_member(Site& site) {
    std::vector<protocol::Member> members;
    site.act([&](Node& node) { members = roster_of(node, group_).live_members(); });
    return members[dice_.below(members.size())];
}

void OpenFaults::write_in_private(Site& site) {
    std::vector to{any_member(site)};
    if (dice_.chance(0.3)) {
        to.push_back(any_member(site));
    }
    for (auto count = dice_.pick({1, 1, 3}); count > 0; --count) {
        auditor_.private_deliveries().send(site, to, dice_.pick<std::size_t>({8, 72, 400}));
    }
}

/// A former admin oversteps soon after it has heard of its revocation, while others have not.
void OpenFaults::use_roles(Site& site) {
    using enum protocol::Role;
    auditor_.roles().overstep(site);
    // Any site in turn tries to change a role, and so the owner or an admin most often does.
    const protocol::Member member = any_member(site);
    const protocol::Role role = dice_.pick({reader, reader, writer, writer, admin, admin, owner});
    for (Site& manager : world_.sites()) {
        // The manual forbids handing a group on from a copy of a card.
        if (dice_.chance(0.2) || (role == owner && auditor_.roles().was_restored(manager))) {
            continue;
        }
        bool is_done = false;
        attempt_step(manager, [&](Node& node) {
            node.groups.set_role(group_, member.id.text(), role);
            auditor_.roles().note_role(member, role);
            is_done = true;
        });
        if (is_done) {
            lose_knowledge(); // The change may void an admission.
            Site& changed = world_.site_with(member.node.id());
            later([this, &changed] {
                attempt(changed, [&] { auditor_.roles().overstep(changed); });
            });
            return;
        }
    }
}

void OpenFaults::use_phone(Site& host) {
    const protocol::Phone phone = world_.phone(dice_.pick<std::string>({"p", "q", "r"}));
    const auto text = [&](const char* words) {
        host.act([&](Node& node) { node.links.receive_text(host.text_from(phone, words)); });
    };
    const auto members = host.show(group_).value().members;
    const auto member = std::ranges::find_if(members, [&phone](const protocol::MemberInfo& any) {
        return any.phone == phone && any.flag != protocol::Flag::left;
    });
    if (member == members.end()) {
        host.act([&](Node& node) { node.groups.add_phone(group_, {phone}); });
        text("YES");
    } else if (member->node.id() != host.id()) {
        if (dice_.chance(0.2)) {
            remove(host, *member);
        }
        return;
    }
    for (auto count = dice_.below(3); count > 0; --count) {
        extras_.writes_in_private&& dice_.chance(0.4)
            ? auditor_.private_deliveries().text(host, phone, any_member(host))
            : auditor_.text(host, phone);
    }
    if (dice_.chance(0.2)) {
        text("STOP");
    }
}

void OpenFaults::change_membership(Site& member) {
    lose_knowledge();
    const protocol::Member other = own_member_of(any_site().profile());
    if (dice_.chance(0.7)) {
        member.act([this](Node& node) { node.groups.leave(group_); });
    } else {
        remove(member, other);
    }
}

void OpenFaults::remove(Site& remover, const protocol::Member& member) {
    remover.act([&](Node& node) {
        node.groups.remove(group_, member.id.text());
        auditor_.deliveries().note_removal(member);
        auditor_.roles().note_removal(member);
    });
}

void OpenFaults::let_everybody_write() {
    auditor_.deliveries().note_calm();
    for (Site& site : world_.sites()) {
        if (site.is_member(group_)) {
            // A reader is refused if no admin is left.
            const auto write = [&] { auditor_.say(site, "No.    all is quiet"); };
            extras_.of_newcomers ? attempt(site, write) : write();
        }
    }
}

} // namespace gcs::sim
