#include "protocol/node/groups.hpp"

#include "protocol/base/picking.hpp"
#include "protocol/group/admission/prices.hpp"
#include "protocol/group/roles/changes.hpp"
#include "protocol/node/parts.hpp"
#include "protocol/node/reports.hpp"

namespace gcs::protocol {
namespace {

void check_mode_has_roles(const NewGroup& group) {
    constexpr std::array<std::string_view, 4> reasons{
        "", "its members agree on each change by a majority, which no owner can overrule",
        "its views are made by radio, where nobody checks a role",
        "its gateways admit the members and relay their messages"};
    if (const auto mode = static_cast<std::size_t>(group.mode);
        group.of_newcomers && group.mode != Mode::open) {
        refuse(Refusal::Kind::invalid, "only an open group can have roles, and no {} one: {}",
               mode_names.at(mode), reasons.at(mode));
    }
}

} // namespace

GroupInfo Groups::change(const std::function<GroupId()>& request) {
    return Reports(node_).group(node_.dispatcher.input(request));
}

GroupInfo Groups::change(std::string_view group, const auto& request) {
    return change([&] {
        const auto found = node_.finder.find_joined(group);
        request(found);
        return found.id;
    });
}

GroupInfo Groups::create(const NewGroup& group) {
    node_.finder.require_new_name(group.name);
    check_mode_has_roles(group);
    return change([&] { return node_.modes.of(group.mode).create(group); });
}

GroupInfo Groups::invite(std::string_view group, const std::set<PhoneNumber>& invitees) {
    return change(group,
                  [&](const auto& found) { node_.sponsor.invite(found.roster(), invitees); });
}

Cost Groups::cost_of_creating(const NewGroup& group, const Capacities& capacities) const {
    node_.finder.require_new_name(group.name);
    check_mode_has_roles(group);
    node_.sponsor.check_invitees(1, group.invitees);
    return price_of_founding(node_.context.own.current(),
                             {.name = group.name,
                              .heartbeat = node_.context.timers().heartbeat,
                              .mode = group.mode,
                              .roles = group.of_newcomers ? std::optional(Roles()) : std::nullopt},
                             group.invitees, capacities, node_.modes.of(group.mode));
}

Cost Groups::cost_of_inviting(std::string_view group, const std::set<PhoneNumber>& invitees,
                              const Capacities& capacities) const {
    const auto found = node_.finder.find_joined(group);
    require_role(found.roster(), node_.context.id(), Role::admin, "admit members");
    node_.sponsor.check_invitees(found.roster().view.live_count(), invitees);
    return price_of_inviting(node_.context.own.current(), found.roster(), invitees, capacities,
                             found.mode);
}

GroupInfo Groups::accept(std::string_view group, Consent consent) {
    return change([&] {
        const GroupId id = node_.finder.find_invitation(group);
        node_.joiner.accept(id, consent);
        return id;
    });
}

void Groups::decline(std::string_view group) {
    node_.joiner.decline(node_.finder.find_invitation(group));
}

std::string Groups::ticket(std::string_view group, Duration lifetime) {
    return node_.sponsor.issue_ticket(node_.finder.find_joined(group).roster(), lifetime).text();
}

GroupInfo Groups::join(std::string_view ticket, Consent consent) {
    const auto parsed = Ticket::parse(ticket);
    if (!parsed) {
        refuse(Refusal::Kind::invalid, "{}", parsed.error());
    }
    return change([&] {
        node_.joiner.join(*parsed, consent);
        node_.path_policy.explore_all();
        return parsed->group;
    });
}

GroupInfo Groups::join(const std::string& group, const std::vector<PhoneNumber>& via,
                       Consent consent) {
    node_.finder.require_new_name(group);
    node_.joiner.request(group, via, consent);
    return {{.name = group, .state = GroupState::joining}};
}

GroupInfo Groups::approve(std::string_view group, std::string_view member) {
    if (const auto id = node_.gateway.approve(group, member)) {
        node_.dispatcher.settle();
        return node_.gateway.labels(*id) ? Reports(node_).group(*id)
                                         : seen_from_outside({*id, std::string(group)});
    }
    return change(group, [&](const auto& found) { node_.sponsor.approve(found.roster(), member); });
}

PhonePlan Groups::plan_phone(std::string_view group, const NewPhone& phone) const {
    const auto found = node_.finder.find_joined(group);
    const std::vector<Member> members = found.mode.members_for_phone(found.id);
    require_name("phone's", phone.name);
    node_.context.own.require_number();
    return node_.enrolment.plan(found.id, members, phone);
}

GroupInfo Groups::add_phone(std::string_view group, const NewPhone& phone) {
    const PhonePlan plan = plan_phone(group, phone);
    if (plan.step >= PhonePlan::Step::update && !plan.is_paused && !phone.role && !phone.language &&
        !phone.has_consented) {
        refuse(Refusal::Kind::wrong_state,
               "{} is a member already; to rename it, make it a contact of the new name",
               phone.number.text());
    }
    return change(group, [&](const auto& found) {
        if (plan.step == PhonePlan::Step::update && phone.role) {
            node_.open.set_role(found.roster(),
                                guest_id(node_.context.id(), plan.phone.number).text(),
                                *phone.role);
        }
        node_.enrolment.carry_out(found.id, plan);
    });
}

void Groups::rename_phone(const Phone& phone) {
    require_name("phone's", phone.name);
    node_.dispatcher.input([&] { node_.enrolment.rename(phone); });
}

void Groups::set_language(PhoneNumber phone, const std::optional<std::string>& language) {
    node_.consents.set_language(phone, language);
}

GroupInfo Groups::remove(std::string_view group, std::string_view member) {
    return change(group, [&](const auto& found) {
        const auto is_meant = [member](const Member& any) { return answers_to(any, member); };
        if (std::ranges::any_of(found.mode.live_members(found.id), is_meant) ||
            !node_.sponsor.withdraw(found.id, member)) {
            found.mode.remove(found.id, member);
        }
    });
}

GroupInfo Groups::set_role(std::string_view group, std::string_view member, Role role) {
    return change(group, [&](const auto& found) {
        if (node_.membership.joined(found.id) == nullptr) {
            refuse_roles_in(found.mode.label(found.id).name);
        }
        node_.open.set_role(found.roster(), member, role);
    });
}

void Groups::leave(std::string_view group, bool at_once) {
    const KnownGroup found = node_.finder.find(group);
    if (found.state != GroupState::joining) {
        node_.finder.find_joined(group);
    }
    node_.dispatcher.input([&] {
        if (found.id) {
            node_.finder.mode_of(found).leave(*found.id, at_once);
        }
        node_.joiner.cancel(found.id, found.name);
    });
}

GroupInfo Groups::set_wait(std::string_view group, Duration wait) {
    return change(
        group, [&](const auto& found) { node_.modes.of(found.roster()).set_wait(found.id, wait); });
}

void Groups::go_away(Duration duration) {
    if (duration < Duration() || duration > longest_absence) {
        refuse(Refusal::Kind::invalid, "an absence can last up to {}",
               format_duration(longest_absence));
    }
    node_.dispatcher.input([&] {
        for (const GroupId& id : node_.membership.all_joined()) {
            node_.membership.go_away(id, duration);
        }
    });
}

GroupInfo Groups::move(std::string_view group, PhoneNumber to, std::optional<Bytes> state) {
    return change(group, [&](const auto& found) {
        node_.strict.requests_for(found.roster()).move(found.roster(), to, std::move(state));
    });
}

GroupInfo Groups::cancel_move(std::string_view group) {
    return change(group, [&](const auto& found) {
        node_.strict.requests_for(found.roster()).cancel_move(found.roster());
    });
}

GroupInfo Groups::rescue(std::string_view group, const std::vector<std::string>& without) {
    return change(group, [&](const auto& found) {
        node_.strict.requests_for(found.roster()).rescue(found.roster(), without);
    });
}

GroupInfo Groups::join_at_gateway(const std::string& group,
                                  std::optional<std::string_view> gateway) {
    node_.finder.require_new_name(group);
    return change([&] { return node_.gateways.client.join(group, gateway); });
}

void Groups::change_gateway(std::string_view gateway) {
    node_.dispatcher.input([&] { node_.gateways.client.move(gateway); });
}

GroupInfo Groups::retrieve(std::string_view group, std::optional<bool> follows_moves) {
    gateway::Groups::require_gateway(node_.finder.find(group));
    return change(
        group, [&](const auto& found) { node_.gateways.client.retrieve(found.id, follows_moves); });
}

} // namespace gcs::protocol
