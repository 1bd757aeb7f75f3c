#include "sim/soak/role_auditor.hpp"

#include "protocol/group/roles/changes.hpp"
#include "protocol/node/parts.hpp"
#include "sim/soak/audit.hpp"

namespace gcs::sim {
namespace {

using namespace protocol;

constexpr const char* intruder = "intruder";

void send_to_all(Node& node, const Group& group, const Record& record) {
    for (const NodeId& peer : group.recipients(node.context().id())) {
        node.parts().outbound.enqueue({peer, group.id}, encode_record(record),
                                      Outbound::Kind::membership);
    }
}

/// The grants as they are, but with `usurper` as the owner.
GrantList takeover(const Roles& roles, const MemberId& usurper, Dice& dice) {
    GrantList list{.edition = roles.edition + 1, .terms = roles.terms};
    list.terms->handovers += static_cast<std::uint32_t>(dice.below(2));
    for (auto [member, grant] : roles.grants) {
        grant.role = member == usurper ? Role::owner : std::min(grant.role, Role::writer);
        list.grants.push_back(grant);
    }
    return list;
}

} // namespace

RoleAuditor::RoleAuditor(World& world, std::string group, OpenDeliveries& deliveries)
    : world_(world), group_(std::move(group)), deliveries_(deliveries) {
    world.observe(*this);
}

void RoleAuditor::note_role(const Member& member, Role role) {
    ++role_changes_[member.id];
    if (role >= Role::admin) {
        appointed_.insert(member.id);
    }
}

void RoleAuditor::note_removal(const Member& member) {
    removed_.insert(member.id);
    role_changes_[member.id] += 2;
}

void RoleAuditor::overstep(Site& site) {
    site.act([&](Node& node) {
        const Group& group = roster_of(node, group_);
        const Role role = group.role_of(own_member(site.id())).value();
        if (role >= Role::admin) {
            return;
        }
        ++oversteps_;
        role == Role::reader&& world_.dice.chance(0.5) ? write_as_reader(node, group)
                                                       : forge_change(site, node, group);
    });
}

/// Writes to everybody, in the reader's own name or in the owner's.
void RoleAuditor::write_as_reader(Node& node, const Group& group) {
    const NodeId self = node.context().id();
    const Content content{Content::Kind::data,
                          to_bytes(fmt::format("{}{}", forbidden_mark, oversteps_))};
    // A writer is believed when it relays, and others may take a former one for a writer still.
    if (world_.dice.chance(0.7) || role_changes_[own_member(self)] > 0 ||
        group.roles->terms.of_newcomers != Role::reader || appointed_.contains(own_member(self))) {
        node.parts().multicast.send(group, own_member(self), content, Urgency::ordinary, {});
        return;
    }
    const ShortId owner = short_id(group.roles->owner);
    const MessageNumber next = node.parts().multicast.sequencer().position({group.id, owner}) + 1;
    send_to_all(
        node, group,
        Relay{group.entry_of(self).incarnation, owner, {.number = next, .content = content}});
}

/// Removes a member, admits a phone, or makes the site an admin or the owner. The change comes with
/// a grant of any edition that the site has signed itself, or with none.
void RoleAuditor::forge_change(const Site& site, Node& node, const Group& group) {
    Dice& dice = world_.dice;
    const Roles& roles = group.roles.value();
    const MemberId self = own_member(site.id());
    const Entry& own = group.entry_of(site.id());
    const std::vector<Member> members = group.live_members();
    const Member& victim = members[dice.below(members.size())];

    ViewChange change{own.incarnation, group.digest()};
    GrantList list{.edition = static_cast<Edition>(dice.below(roles.edition + 2))};
    if (const auto deed = dice.below(4); deed == 0 && victim.id != self) {
        list.grants = {removal(group, victim.id)};
        change.entries.emplace_back(group.view.at(victim.id)).status = Status::removed;
    } else if (deed == 1) {
        const Phone phone{World::stranger(), intruder};
        const Entry entry{.node = {own.node.key},
                          .guest = Guest{phone, own.readmissions, own.incarnation}};
        list.grants = {admission(group, entry, Role::writer, 0)};
        static_cast<Version&>(change.entries.emplace_back(entry)) = list.grants.front();
    } else if (deed == 2 && roles.terms.handovers == 0 && !appointed_.contains(self)) {
        list = takeover(roles, self, dice);
    } else {
        list.grants = role_change(group, self, Role::admin, 0);
    }
    if (change.entries.empty() || dice.chance(0.7)) {
        list.sign(group.id, site.identity());
        forged_.insert(list.id());
        change.grants = {list};
    }
    send_to_all(node, group, change);
}

void RoleAuditor::on_event(Site& site, const Event& event) {
    if (const auto* view = std::get_if<ViewEvent>(&event)) {
        take(site, *view);
    }
    const auto* message = std::get_if<MessageEvent>(&event);
    if (message == nullptr || !to_string(message->content.bytes).starts_with(forbidden_mark) ||
        message->from.node.id() == site.id()) {
        return;
    }
    // A member that has yet to hear of the revocation cannot keep to it. And after a further change
    // of role, or a restore, the message's number may be one that counts.
    const MemberId author = message->from.id;
    const Site& origin =
        world_.site_with(message->relayed_by ? message->relayed_by->id() : message->from.node.id());
    const bool is_forged =
        message->relayed_by && readers_[site.index()].contains(own_member(origin.id()));
    require(!is_forged && (!readers_[site.index()].contains(author) || role_changes_[author] > 1 ||
                           was_restored(world_.site_with(message->from.node.id()))),
            "revocation: {} delivers what a reader has sent as {}", site.name(),
            message->from.name());
}

void RoleAuditor::take(const Site& site, const ViewEvent& event) {
    std::set<MemberId>& readers = readers_[site.index()];
    readers.clear();
    for (const MemberInfo& member : event.members) {
        if (member.role == Role::reader) {
            readers.insert(member.id);
        }
        if (member.role == Role::owner && appointed_.empty()) {
            appointed_.insert(member.id); // The founder.
        }
        require(member.role < Role::admin || appointed_.contains(member.id),
                "roles: {} takes {} for an admin, though nobody has appointed it", site.name(),
                member.name());
        require(member.name() != intruder || appointed_.contains(own_member(member.node.id())),
                "roles: {} lets in the phone of {}, which was never an admin", site.name(),
                member.node.name);
        if (member.role && member.removed && !removed_.contains(member.id)) {
            // Only with a second admin can a removal or an admission turn out to be void.
            require(appointed_.size() > 1,
                    "roles: {} takes {} for removed, though no admin did that", site.name(),
                    member.name());
            deliveries_.note_removal(member);
            role_changes_[member.id] += 2;
        }
    }
}

std::string RoleAuditor::unsettled(const OpenDeliveries::Cohorts& cohorts) const {
    std::string fault;
    for (Site* site : std::views::join(cohorts)) {
        site->act([&](Node& node) {
            const Group& group = roster_of(node, group_);
            for (const GrantList& list : node.parts().membership.grants().all(group.id)) {
                const MemberId signer = list.signing_member();
                if (forged_.contains(list.id()) && !group.may_act_as(signer, Role::admin)) {
                    fault =
                        fmt::format("revocation: a forged grant of {} still counts at {}",
                                    world_.site_with(node_id(list.signer)).name(), site->name());
                }
            }
        });
    }
    return fault;
}

} // namespace gcs::sim
