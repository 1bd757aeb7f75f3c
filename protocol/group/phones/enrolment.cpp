#include "protocol/group/phones/enrolment.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/group/roles/changes.hpp"

namespace gcs::protocol {

PhonePlan Enrolment::plan(const GroupId& group, const std::vector<Member>& members,
                          NewPhone phone) const {
    phone.number = consents_.recognise(phone.number.text()).value_or(phone.number);
    const PhoneWording& wording = context_.settings.wording;
    if (const auto verdict = check_language(wording, phone.language.value_or(wording.language));
        !verdict) {
        refuse(Refusal::Kind::invalid, "{}", verdict.error());
    }
    const auto seats = consents_.seats_of(phone.number);
    const Seat* seat = seats.contains(group) ? &seats.at(group) : nullptr;
    if (seat != nullptr && !seat->invited_until) {
        return {.step = step_for_member(group, phone, *seat),
                .phone = phone,
                .is_paused = seat->doubt == Doubt::paused};
    }
    check_role(group, phone.role);
    check_newcomer(group, members, phone);

    using enum PhonePlan::Step;
    const bool is_invited = seat != nullptr && !seat->has_failed;
    const PhonePlan::Step without_consent = is_invited ? keep_invited : invite;
    PhonePlan plan{phone.has_consented ? enrol : without_consent, phone,
                   consents_.has_withdrawn(phone.number, group)};
    const Phrases phrases =
        phone.language ? Phrases(wording, *phone.language) : consents_.phrases_for(phone.number);
    if (plan.step == invite) {
        const PhoneGroups& groups = hosting_.groups_with(group);
        const Member& inviter = *std::ranges::find(members, own_member(context_.id()), &Member::id);
        plan.texts.push_back({phone, phrases.about("invitation", groups.label(group).name,
                                                   {{"name", groups.labels(group).of(inviter)}})});
    } else if (plan.step == enrol) {
        const Group* roster = membership_.joined(group);
        const auto role = roster != nullptr && roster->roles
                              ? phone.role.value_or(roster->roles->terms.of_newcomers)
                              : Role::writer;
        plan.texts.push_back({phone, welcome(group, phone.number, role, phrases)});
    }
    return plan;
}

PhonePlan::Step Enrolment::step_for_member(const GroupId& group, const NewPhone& phone,
                                           const Seat& seat) const {
    const PhoneGroups& groups = hosting_.groups_with(group);
    const bool keeps_role = !phone.role || phone.role == groups.role_of(group, phone.number);
    if (!keeps_role) {
        check_role(group, phone.role);
    }
    return keeps_role && phone.name == seat.name && seat.doubt != Doubt::paused
               ? PhonePlan::Step::keep_member
               : PhonePlan::Step::update;
}

void Enrolment::check_role(const GroupId& group, const std::optional<Role>& role) const {
    const Group* roster = membership_.joined(group);
    if (role && (roster == nullptr || !roster->roles)) {
        refuse_roles_in(hosting_.groups_with(group).label(group).name);
    }
    if (role == Role::owner) {
        refuse(Refusal::Kind::invalid, "only a node can own a group, and no phone");
    }
    if (roster != nullptr) {
        require_role(*roster, context_.id(), Role::admin, "admit members");
        if (role == Role::admin) {
            require_role(*roster, context_.id(), Role::owner, "appoint admins");
        }
    }
}

void Enrolment::check_newcomer(const GroupId& group, const std::vector<Member>& members,
                               const NewPhone& phone) const {
    const PhoneNumber number = phone.number;
    if (context_.own.has(number)) {
        refuse(Refusal::Kind::invalid, "{} is this node's own number", number.text());
    }
    const auto is_same = [number](PhoneNumber other) { return other.is_same_phone(number); };
    for (const Member& member : members) {
        if (member.phone ? is_same(member.phone->number)
                         : std::ranges::any_of(member.node.numbers(), is_same)) {
            refuse(Refusal::Kind::wrong_state,
                   "{} is a member already, as '{}' at the node '{}'; to move it, remove it first",
                   number.text(), member.name(), member.node.name);
        }
    }
    if (!consents_.seats_of(number).contains(group) &&
        members.size() + hosting_.invitees(group, {}).size() >= limits::members) {
        refuse(Refusal::Kind::over_limit, "a group can have up to {} members, with those invited",
               limits::members);
    }
}

void Enrolment::carry_out(const GroupId& group, const PhonePlan& plan) {
    const NewPhone& phone = plan.phone;
    if (consents_.refuses_invitations(phone.number)) {
        refuse(Refusal::Kind::wrong_state,
               "{} has answered an invitation with STOP, and gets no other until it texts START",
               phone.number.text());
    }
    using enum PhonePlan::Step;
    if (plan.step == enrol && plan.has_withdrawn) {
        refuse(Refusal::Kind::wrong_state,
               "{} has withdrawn its consent, and joins only by saying YES: invite it instead",
               phone.number.text());
    }
    if (plan.step == invite || plan.step == enrol) {
        consents_.set_seat(phone.number, group,
                           {.name = phone.name, .invited_until = context_.now + offer_lifetime});
        consents_.throttle(phone.number).forget_texts();
    }
    if (phone.language) {
        consents_.set_language(phone.number, phone.language);
    }
    rename_in(group, phone);
    Seat& seat = consents_.edit_seat(phone.number, group);
    if (seat.invited_until && phone.role) {
        seat.role = phone.role;
    }
    if (seat.doubt == Doubt::paused) {
        seat.doubt.reset();
    }
    if (plan.step == invite) {
        consents_.send(plan.texts.front());
    } else if (plan.step == enrol) {
        if (!hosting_.groups_with(group).admit(group, phone, phone.role)) {
            hosting_.unseat(phone.number, group);
            refuse(Refusal::Kind::over_limit, "the group has no room for {}", phone.number.text());
        }
        seat_and_welcome(group, phone, false);
    }
}

void Enrolment::rename(const Phone& phone) {
    if (const auto number = consents_.recognise(phone.number.text())) {
        for (const auto& [group, seat] : consents_.seats_of(*number)) {
            rename_in(group, {*number, phone.name});
        }
    }
}

/// A member of a gateway group keeps its name, since the gateways spread no change of one.
void Enrolment::rename_in(const GroupId& group, const Phone& phone) {
    const Seat seat = consents_.seats_of(phone.number).at(group);
    if (seat.name == phone.name || (!seat.invited_until && membership_.joined(group) == nullptr)) {
        return;
    }
    consents_.edit_seat(phone.number, group).name = phone.name;
    if (!seat.invited_until) {
        membership_.rename_guest(group, phone);
    }
}

void Enrolment::admit(const GroupId& group, PhoneNumber number) {
    const Seat seat = consents_.seats_of(number).at(group);
    const Phone phone{number, seat.name};
    PhoneGroups& groups = hosting_.groups_with(group);
    if (groups.admit(group, phone, seat.role)) {
        seat_and_welcome(group, phone, true);
    } else {
        hosting_.unseat(number, group);
        consents_.send(
            {phone, consents_.phrases_for(number).about("no_room", groups.label(group).name)});
    }
}

void Enrolment::seat_and_welcome(const GroupId& group, const Phone& phone, bool is_new) {
    const auto role = hosting_.groups_with(group).role_of(group, phone.number);
    consents_.set_seat(phone.number, group, {.name = phone.name, .is_new = is_new, .role = role});
    consents_.send(
        {phone, welcome(group, phone.number, role, consents_.phrases_for(phone.number))});
}

std::string Enrolment::welcome(const GroupId& group, PhoneNumber number, std::optional<Role> role,
                               const Phrases& phrases) const {
    const std::string name = hosting_.groups_with(group).label(group).name;
    if (role == Role::reader) {
        return phrases.about("welcome_reader", name);
    }
    const auto is_other = [&group](const GroupId& any) { return any != group; };
    return std::ranges::any_of(hosting_.groups_of(number), is_other)
               ? phrases.about("welcome_with_tag", name,
                               {{"tag", hosting_.tags_of(number, group).at(group)}})
               : phrases.about("welcome", name);
}

void Enrolment::note_failed_text(PhoneNumber phone, const std::string& reason) {
    for (const auto& [group, seat] : consents_.seats_of(phone)) {
        if (seat.invited_until && !seat.has_failed && !seat.was_helped) {
            consents_.edit_seat(phone, group).has_failed = true;
            context_.emit(InvitationFailedEvent{hosting_.groups_with(group).label(group), phone,
                                                seat.name, reason});
        }
    }
}

void Enrolment::note_refusal(const GroupId& group, PhoneNumber phone) {
    if (const Seat seat = consents_.seats_of(phone).at(group); seat.invited_until) {
        context_.emit(InvitationFailedEvent{hosting_.groups_with(group).label(group), phone,
                                            seat.name, "the phone has declined it"});
    }
}

} // namespace gcs::protocol
