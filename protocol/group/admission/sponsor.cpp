#include "protocol/group/admission/sponsor.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"
#include "protocol/base/picking.hpp"
#include "protocol/group/roles/changes.hpp"

namespace gcs::protocol {
namespace {

Digest id_of_ticket(const Token& token) {
    return Digest::from_prefix(hash(token.bytes));
}

std::string lacks_roles(const Profile& node) {
    return fmt::format("'{}' runs gcsd 0.1.0, which cannot keep to roles, and needs an upgrade",
                       node.name);
}

} // namespace

GroupId Sponsor::found(const NewGroup& group, Duration heartbeat) {
    check_invitees(1, group.invitees);
    const GroupId id = membership_.create(group.name, heartbeat, group.mode, group.of_newcomers);
    if (!group.invitees.empty()) {
        foundings_.edit(id);
        invite(membership_.groups().at(id), group.invitees);
    }
    return id;
}

void Sponsor::end_founding(const GroupId& group) {
    if (const Founding* founding = foundings_.find(group);
        founding != nullptr && !founding->accepted.empty()) {
        close_founding(group);
    }
}

void Sponsor::require_admin(const Group& group) const {
    require_role(group, context_.id(), Role::admin, "admit members");
}

void Sponsor::invite(const Group& group, const std::set<PhoneNumber>& invitees) {
    post_invitations(group, invitees, join_kind_of(group.mode));
}

void Sponsor::invite_target(const Group& group, PhoneNumber target) {
    post_invitations(group, {target}, JoinKind::target_of_a_move);
}

void Sponsor::withdraw_invitation(const GroupId& group, PhoneNumber invitee) {
    withdraw_where(
        [&](const Offer& offer) { return offer.group == group && offer.invitee == invitee; });
}

bool Sponsor::withdraw(const GroupId& group, std::string_view typed) {
    const auto number = PhoneNumber::parse(typed);
    const auto ticket = Ticket::parse(typed);
    bool is_found = false;
    for (const Token& token : offers_.keys()) {
        const Offer& offer = offers_.at(token);
        const bool is_meant = offer.invitee ? number && offer.invitee->is_same_phone(*number)
                                            : (ticket && ticket->token == token) ||
                                                  abbreviates(typed, id_of_ticket(token).text());
        if (offer.group == group && is_meant) {
            offers_.erase(token);
            contact_outbox_.withdraw(token);
            is_found = true;
        }
    }
    if (foundings_.contains(group)) {
        const auto is_meant = [typed](const Candidate& any) { return answers_to(any.node, typed); };
        is_found = std::erase_if(foundings_.edit(group).accepted, is_meant) > 0 || is_found;
    }
    if (is_found && awaited(group).empty()) {
        end_founding(group);
    }
    return is_found;
}

/// A failed invitation stays good, since it is tried again and a carrier's report can be false.
void Sponsor::note_fate(const Token& token, Fate fate) {
    const Offer* offer = offers_.find(token);
    const bool has_failed = fate == Fate::failed;
    if (offer == nullptr || fate == Fate::lost || offer->has_failed.has_value() == has_failed) {
        return;
    }
    offers_.edit(token).has_failed = has_failed ? std::optional(true) : std::nullopt;
    if (has_failed) {
        context_.emit(
            InvitationFailedEvent{membership_.groups().at(offer->group).label(), offer->invitee, "",
                                  "the carrier has refused the SMS, or not delivered it"});
    }
}

void Sponsor::post_invitations(const Group& group, const std::set<PhoneNumber>& invitees,
                               JoinKind join_kind) {
    require_admin(group);
    check_invitees(group.view.live_count(), invitees);
    const Profile self = context_.own.current();
    for (const PhoneNumber invitee : invitees) {
        const auto token = context_.random.draw<Token>();
        offers_.edit(token) = {group.id, invitee, context_.now + offer_lifetime};
        const Invitation invitation{
            self, invitee, token, group.id, group.name, unless_usual(join_kind), group.heartbeat};
        contact_outbox_.post(token, {invitee, peers_.sure_holder_of(invitee)},
                             sign_contact(invitation, context_.identity));
    }
}

Ticket Sponsor::issue_ticket(const Group& group, Duration lifetime) {
    require_admin(group);
    check_room(group.view.live_count() + 1, 1);
    Ticket ticket{context_.own.current(),
                  context_.random.draw<Token>(),
                  group.id,
                  group.name,
                  group.roles ? JoinKind::member_with_roles
                              : unless_usual(join_kind_of(group.mode)),
                  group.heartbeat};
    if (!ticket.issuer.address && ticket.issuer.endpoints.value().empty()) {
        refuse(Refusal::Kind::wrong_state, "nobody could answer a ticket of this node: it has no "
                                           "modem, and advertises no endpoint");
    }
    offers_.edit(ticket.token) = {.group = group.id, .expires = context_.now + lifetime};
    return ticket;
}

Profile Sponsor::approve(const Group& group, std::string_view typed) {
    Profile node = pick(requests(group.id), typed, "node that asks to join");
    require_admin(group);
    check_room(group.view.live_count() + 1, 0);
    const Request request = requests_.at({node.id(), group.id});
    if (group.roles && !request.candidate.release) {
        refuse(Refusal::Kind::wrong_state, "{}", lacks_roles(node));
    }
    grant(group.id, request);
    return node;
}

void Sponsor::check_room(std::size_t members, std::size_t offers) const {
    if (members > limits::members) {
        refuse(Refusal::Kind::over_limit, "the group would have {} members, and the limit is {}",
               members, limits::members);
    }
    if (offers_.size() + offers > limits::offers) {
        refuse(Refusal::Kind::over_limit, "the limit of {} open invitations and tickets is reached",
               limits::offers);
    }
}

void Sponsor::check_invitees(std::size_t members, const std::set<PhoneNumber>& invitees) const {
    check_room(members + invitees.size(), invitees.size());
    for (const PhoneNumber invitee : invitees) {
        context_.own.require_number();
        if (context_.own.has(invitee)) {
            refuse(Refusal::Kind::invalid, "{} is this node's own number", invitee.text());
        }
    }
}

const Group* Sponsor::group_named(std::string_view typed) const {
    const auto matches = membership_.groups().keys_where([typed](const Group& group) {
        return group.is_member() &&
               (same_name(group.name, typed) || abbreviates(typed, group.id.text()));
    });
    return matches.size() == 1 ? membership_.joined(matches.front()) : nullptr;
}

void Sponsor::receive(const JoinRequest& request) {
    const Group* group = group_named(request.group_name);
    if (group == nullptr) {
        return;
    }
    const Request pending{{request.from, request.incarnation, request.release},
                          std::pair(request.token, request.to),
                          context_.now + offer_lifetime};
    const Entry* known = group->view.find(request.from.id());
    const bool overtaken = known != nullptr && known->incarnation >= request.incarnation;
    if (overtaken && known->is_live()) {
        if (welcome_again(group->id, request.from, request.incarnation)) {
            send_approval(group->id, pending);
        }
        return;
    }
    if (const Request* earlier = requests_.find({request.from.id(), group->id});
        earlier != nullptr && earlier->asked == pending.asked) {
        return;
    }
    const bool removed = known != nullptr && known->status == Status::removed;
    // A request that was meant for another number may have been passed on by an eavesdropper.
    if (context_.settings.trusted.contains(request.from.id()) && context_.own.has(request.to) &&
        !removed && !overtaken && group->may_act_as(own_member(context_.id()), Role::admin) &&
        (!group->roles || request.release)) {
        grant(group->id, pending);
    } else {
        ask_user(*group, pending);
    }
}

void Sponsor::redeem(const Answer& answer) {
    const Offer offer = offers_.at(answer.token);
    offers_.erase(answer.token);
    contact_outbox_.withdraw(answer.token);
    const Group& group = membership_.groups().at(offer.group);
    const Candidate candidate{answer.from, answer.incarnation, answer.release};

    // A ticket names nobody, so it cannot undo a removal.
    const bool needs_approval =
        offer.needs_approval || (!offer.invitee && group.has(answer.from.id(), Status::removed));
    if (group.roles && !answer.release) {
        context_.emit(InvitationFailedEvent{group.label(), answer.from.address, answer.from.name,
                                            lacks_roles(answer.from)});
        if (awaited(group.id).empty()) {
            end_founding(group.id);
        }
    } else if (needs_approval) {
        ask_user(group, {.candidate = candidate, .expires = context_.now + offer_lifetime});
    } else if (!offer.invitee) {
        membership_.admit(group.id, {candidate}, {});
        peers_.mark_verified(answer.from.id());
    } else if (foundings_.contains(group.id)) {
        Founding& founding = foundings_.edit(group.id);
        founding.accepted.push_back(candidate);
        // The invitations of a large group take longer to leave than the first answers to come.
        const std::set<PhoneNumber> invitees = awaited(group.id);
        const auto is_invitee = [&invitees](const Addressee& to) {
            return to.number && invitees.contains(*to.number);
        };
        if (!founding.closes || contact_outbox_.first_due(is_invitee)) {
            founding.closes = context_.now + context_.timers().founding();
        }
        if (invitees.empty()) {
            close_founding(group.id);
        }
    } else {
        admit_invitees(group.id, {candidate});
    }
}

void Sponsor::note_restore() {
    for (const auto& [token, offer] : offers_) {
        offers_.edit(token).needs_approval = true;
    }
}

bool Sponsor::welcome_again(const GroupId& id, const Profile& node, Incarnation incarnation) {
    const Group* group = membership_.joined(id);
    const Entry* entry = group != nullptr ? group->view.find(node.id()) : nullptr;
    if (entry == nullptr || entry->node.key != node.key || !entry->is_live() ||
        entry->incarnation < incarnation) {
        return false;
    }
    const bool may_be_under_way =
        entry->status == Status::up &&
        (group->changed_within(entry->member(), context_.timers().retry(0), context_.now) ||
         channels_.outbound().backlog({node.id(), id}) > 0);
    if (!may_be_under_way) {
        membership_.welcome_again(id, node.id());
    }
    return !may_be_under_way;
}

void Sponsor::ask_user(const Group& group, const Request& request) {
    requests_.edit({request.candidate.node.id(), group.id}) = request;
    context_.drops.contacts += requests_.trim(limits::unanswered_contacts, &Request::expires);
    context_.emit(JoinRequestEvent{group.label(), request.candidate.node});
}

void Sponsor::grant(const GroupId& group, const Request& request) {
    admit(group, {request.candidate});
    send_approval(group, request);
}

void Sponsor::send_approval(const GroupId& group, const Request& request) {
    const Profile& node = request.candidate.node;
    if (request.asked && peers_.find(node.id()) != nullptr) {
        const auto& [token, number] = *request.asked;
        // The joiner knows us only by the number that it asked, and needs our key for the welcome.
        const Answer approval{{context_.identity.key(), number, context_.settings.name},
                              token,
                              group,
                              0,
                              this_release};
        contact_outbox_.post(
            token, {node.address, node.id()}, peers_.keyring().seal(node.id(), approval),
            channels_.last_heard(node.id()) ? std::nullopt : std::optional(node.id()));
    }
}

/// Admits candidates whose numbers the user has vouched for. A member with such a number and
/// another key is displaced: it is the same site before it was installed anew, and would only cost
/// an SMS per message.
void Sponsor::admit(const GroupId& group, const std::vector<Candidate>& candidates) {
    std::vector<NodeId> displaced;
    for (const auto& [member, entry] : membership_.groups().at(group).view.entries()) {
        for (const auto& [node, incarnation, release] : candidates) {
            if (entry.is_live() && node.address && entry.node.address == node.address &&
                entry.node.key != node.key && entry.node.id() != context_.id()) {
                displaced.push_back(entry.node.id());
            }
        }
    }
    membership_.admit(group, candidates, displaced);
    for (const auto& [node, incarnation, release] : candidates) {
        peers_.mark_answered(node.id());
    }
}

void Sponsor::admit_invitees(const GroupId& group, const std::vector<Candidate>& invitees) {
    admit(group, invitees);
    for (const auto& [node, incarnation, release] : invitees) {
        peers_.mark_invited_at(node.id(), node.address.value());
    }
}

void Sponsor::close_founding(const GroupId& group) {
    const std::vector<Candidate> accepted = foundings_.at(group).accepted;
    foundings_.erase(group);
    if (!accepted.empty()) {
        admit_invitees(group, accepted);
    }
}

void Sponsor::entry_changed(const Group& group, const Entry& entry) {
    const NodeId node = entry.node.id();
    if (node == context_.id() && !entry.is_live()) {
        withdraw_where([&group](const Offer& offer) { return offer.group == group.id; });
        foundings_.erase(group.id);
        for (const Profile& asking : requests(group.id)) {
            requests_.erase({asking.id(), group.id});
        }
        return;
    }
    const bool removed = entry.status == Status::removed;
    if ((entry.status == Status::up || removed) && entry.node.address) {
        withdraw_invitation(group.id, *entry.node.address);
    }
    if (removed && foundings_.contains(group.id)) {
        std::erase_if(foundings_.edit(group.id).accepted,
                      [&node](const Candidate& candidate) { return candidate.node.id() == node; });
    }
    const Request* request = requests_.find({node, group.id});
    if (request != nullptr && (removed || entry.incarnation >= request->candidate.incarnation)) {
        requests_.erase({node, group.id});
    }
}

void Sponsor::withdraw_where(const std::function<bool(const Offer&)>& overtaken) {
    for (const Token& token : offers_.keys_where(overtaken)) {
        offers_.erase(token);
        contact_outbox_.withdraw(token);
    }
}

void Sponsor::view_changed(const Group& group) {
    if (!group.may_act_as(own_member(context_.id()), Role::admin)) {
        withdraw_where([&group](const Offer& offer) { return offer.group == group.id; });
        foundings_.erase(group.id);
    }
}

/// The invitees that have not answered, and may yet.
std::set<PhoneNumber> Sponsor::awaited(const GroupId& group) const {
    std::set<PhoneNumber> numbers;
    for (const auto& [token, offer] : offers_) {
        if (offer.group == group && offer.invitee && !offer.has_failed) {
            numbers.insert(*offer.invitee);
        }
    }
    return numbers;
}

void Sponsor::describe(const GroupId& group, GroupInfo& info) const {
    using enum Invitee::State;
    const std::set<PhoneNumber> waited_for = awaited(group);
    std::map<PhoneNumber, Invitee> invitees;
    for (const auto& [token, offer] : offers_) {
        if (offer.group == group && offer.invitee) {
            invitees[*offer.invitee] = {*offer.invitee, "",
                                        waited_for.contains(*offer.invitee) ? pending : failed};
        } else if (offer.group == group) {
            info.tickets.push_back({id_of_ticket(token), offer.expires - context_.now});
        }
    }
    if (const Founding* founding = foundings_.find(group)) {
        for (const auto& [node, incarnation, release] : founding->accepted) {
            invitees[node.address.value()] = {*node.address, node.name, accepted};
            info.founding_ends_in = founding->closes.value_or(context_.now) - context_.now;
        }
    }
    append(info.invited, std::views::values(invitees));
    info.requests = requests(group);
}

std::vector<Profile> Sponsor::requests(const GroupId& group) const {
    std::vector<Profile> nodes;
    for (const auto& [id, request] : requests_) {
        if (id.group == group) {
            nodes.push_back(request.candidate.node);
        }
    }
    return nodes;
}

void Sponsor::expire() {
    const Time now = context_.now;
    withdraw_where([now](const Offer& offer) { return offer.expires <= now; });
    requests_.erase_where([now](const Request& request) { return request.expires <= now; });
    for (const GroupId& group : foundings_.keys_due(&Founding::closes, now)) {
        close_founding(group);
    }
}

Deadline Sponsor::deadline() const {
    return earliest({offers_.first_deadline(&Offer::expires),
                     requests_.first_deadline(&Request::expires),
                     foundings_.first_deadline(&Founding::closes)});
}

} // namespace gcs::protocol
