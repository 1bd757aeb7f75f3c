#include "protocol/group/admission/joiner.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol {
namespace {

InvitationEvent event_of(const Invitation& invitation) {
    return {{invitation.group, invitation.group_name},
            invitation.from,
            invitation.join_kind == JoinKind::target_of_a_move,
            invitation.heartbeat};
}

std::string describe_price(std::string_view group, Duration heartbeat) {
    return fmt::format("'{0}' has a heartbeat of {1}, which can cost this node {2} SMS a day; to "
                       "agree to that, give 'heartbeat' (--heartbeat {1})",
                       group, format_duration(heartbeat), heartbeats_a_day(heartbeat));
}

} // namespace

bool Joiner::Join::concerns(const std::optional<GroupId>& id, std::string_view group_name) const {
    if (group) {
        return group == id;
    }
    return same_name(name, group_name) || (id && abbreviates(name, id->text()));
}

/// A heartbeat period that we have not been told yet passes here, and is checked in the welcome.
bool Joiner::is_agreed_to(std::optional<Duration> heartbeat, Consent consent) const {
    return !heartbeat ||
           *heartbeat >= consent.value_or(context_.timers().shortest_unasked_heartbeat());
}

void Joiner::accept(const GroupId& group, Consent consent) {
    const Invitation invitation = invitations_to(group).at(0).invitation;
    answer(invitation, consent);
    invitations_.erase({invitation.from.id(), group});
}

void Joiner::decline(const GroupId& group) {
    invitations_.erase_where(
        [&group](const Received& received) { return received.invitation.group == group; });
}

void Joiner::join(const Ticket& ticket, Consent consent) {
    if (ticket.issuer.id() == context_.id() || membership_.joined(ticket.group) != nullptr) {
        refuse(Refusal::Kind::wrong_state,
               "this node issued the ticket, or is a member of '{}' already", ticket.group_name);
    }
    answer(ticket, consent);
    peers_.mark_verified(ticket.issuer.id());
}

void Joiner::answer(const Invitation& invitation, Consent consent) {
    answer(Ticket{invitation.from, invitation.token, invitation.group, invitation.group_name,
                  invitation.join_kind, invitation.heartbeat},
           consent);
}

void Joiner::answer(const Ticket& offer, Consent consent) {
    if (!is_agreed_to(offer.heartbeat, consent)) {
        refuse(Refusal::Kind::over_limit, "{}", describe_price(offer.group_name, *offer.heartbeat));
    }
    const Profile& sponsor = offer.issuer;
    const Profile self = context_.own.current();
    const bool can_call = self.endpoints && sponsor.endpoints &&
                          (!sponsor.endpoints->empty() || peers_.has_had_path(sponsor.id()));
    if (!can_call && !(self.address && sponsor.address)) {
        refuse(Refusal::Kind::invalid,
               "this node has no way to reach '{}': both need a modem, or else both need [ip] and "
               "that one an endpoint to advertise",
               sponsor.name);
    }
    if (!peers_.learn(sponsor)) {
        refuse(Refusal::Kind::invalid, "the key of '{}' cannot be used", sponsor.name);
    }
    if (offer.heartbeat) {
        peers_.note_release(sponsor.id(), Release::second); // A node of 0.1.0 gives none.
    }
    joins_.edit(offer.token) = {.group = offer.group,
                                .name = offer.group_name,
                                .incarnation = membership_.next_incarnation(),
                                .expires = context_.now + offer_lifetime,
                                .sponsors = {sponsor.id()},
                                .join_kind = offer.join_kind.value_or(JoinKind::open_member),
                                .consent = consent};
    ask_next(offer.token);
}

void Joiner::request(const std::string& group_name, const std::vector<PhoneNumber>& via,
                     Consent consent) {
    context_.own.require_number();
    if (via.empty() || via.size() > limits::sponsors_to_try) {
        refuse(Refusal::Kind::invalid, "give the numbers of 1 to {} members to ask",
               limits::sponsors_to_try);
    }
    for (const PhoneNumber number : via) {
        if (context_.own.has(number)) {
            refuse(Refusal::Kind::invalid, "{} is this node's own number", number.text());
        }
    }
    const auto token = context_.random.draw<Token>();
    joins_.edit(token) = {.name = group_name,
                          .incarnation = membership_.next_incarnation(),
                          .expires = context_.now + offer_lifetime,
                          .via = via,
                          .consent = consent};
    ask_next(token);
}

/// A delivery report does not end the asking: it may be false, and the sponsor may have died.
void Joiner::ask_next(const Token& token) {
    Join& join = joins_.edit(token);
    join.ask_next.reset();
    if (!context_.own.is_known()) {
        // After a restart the modem may not have told us our number yet.
        join.ask_next = context_.now + context_.timers().patience(0);
    } else if (join.via.empty()) {
        send_answer(token, join);
    } else {
        send_request(token, join);
    }
}

void Joiner::send_answer(const Token& token, Join& join) {
    const NodeId sponsor = *join.sponsors.begin();
    contact_outbox_.post_once(
        token, {peers_.at(sponsor).profile.address, sponsor},
        peers_.keyring().seal(sponsor, {context_.own.current(), token, join.group.value(),
                                        join.incarnation, this_release}));
    if (join.asked < limits::repeated_answers) {
        join.ask_next = context_.now + context_.timers().patience(join.asked++);
    }
}

void Joiner::send_request(const Token& token, Join& join) {
    const PhoneNumber to = join.via[join.asked % join.via.size()];
    const JoinRequest request{
        context_.own.current(), to, token, join.incarnation, join.name, join.asked++, this_release};
    contact_outbox_.post(token, {to, peers_.sure_holder_of(to)},
                         sign_contact(request, context_.identity));
    if (join.asked < join.via.size()) {
        join.ask_next = context_.now + context_.timers().patience(0);
    } else if (const auto repeats = join.asked - join.via.size();
               repeats < limits::repeated_requests) {
        // By now it is most likely a person that we are waiting for.
        join.ask_next = context_.now + context_.timers().memory() * (1 << repeats) / 4;
    }
}

void Joiner::cancel(const std::optional<GroupId>& group, std::string_view name) {
    for (const Token& token :
         joins_.keys_where([&](const Join& join) { return join.concerns(group, name); })) {
        Join& join = joins_.edit(token);
        join.cancelled = true;
        join.ask_next.reset();
        contact_outbox_.withdraw(token);
    }
}

void Joiner::receive(const Invitation& invitation) {
    const StreamId key{invitation.from.id(), invitation.group};
    const bool member = membership_.joined(invitation.group) != nullptr;
    if (!member) {
        context_.emit(event_of(invitation));
    }
    // A move that our user has accepted may have been withdrawn and offered again.
    const bool is_agreed =
        context_.settings.trusted.contains(key.peer) ||
        (invitation.join_kind == JoinKind::target_of_a_move && awaits_member_of(key));
    // An invitation that was meant for another number may have been passed on by an eavesdropper.
    if (!member && is_agreed && is_agreed_to(invitation.heartbeat, std::nullopt) &&
        context_.own.has(invitation.to) && peers_.learn(invitation.from)) {
        answer(invitation, std::nullopt);
        return;
    }
    // Even a member keeps the invitation, which may have overtaken the news that we were removed.
    invitations_.edit(key) = {invitation, context_.now + offer_lifetime};
    context_.drops.contacts +=
        invitations_.trim(limits::unanswered_contacts, [this](const Received& received) {
            return std::pair(peers_.find(received.invitation.from.id()) != nullptr,
                             received.expires);
        });
}

bool Joiner::expects(const Answer& answer) const {
    const Join* join = joins_.find(answer.token);
    // The group's id is only the approver's word, and must not be that of another group of ours.
    const Group* known = membership_.groups().find(answer.group);
    return join != nullptr && contains(join->via, answer.from.address) &&
           join->group.value_or(answer.group) == answer.group &&
           (known == nullptr || join->concerns(known->id, known->name));
}

void Joiner::approved(const Answer& answer) {
    if (joins_.at(answer.token).sponsors.size() >= limits::sponsors_to_try ||
        !peers_.learn(answer.from)) {
        return;
    }
    if (answer.release) {
        peers_.note_release(answer.from.id(), *answer.release);
    }
    Join& join = joins_.edit(answer.token);
    join.group = answer.group;
    join.sponsors.insert(answer.from.id());
    if (join.ask_next) {
        join.ask_next = context_.now + context_.timers().patience(1);
    }
    contact_outbox_.withdraw(answer.token);
}

bool Joiner::is_sponsor(const StreamId& stream) const {
    return std::ranges::any_of(
        joins_, [&stream](const auto& row) { return row.second.has_sponsor(stream); });
}

bool Joiner::is_sponsor(const NodeId& node) const {
    return std::ranges::any_of(
        joins_, [&node](const auto& row) { return row.second.sponsors.contains(node); });
}

bool Joiner::awaits_member_of(const StreamId& source) const {
    return std::ranges::any_of(joins_, [&source](const auto& row) {
        const Join& join = row.second;
        return join.has_sponsor(source) && !join.cancelled &&
               join.join_kind == JoinKind::target_of_a_move;
    });
}

/// Whether the welcome is into the group that our user has agreed to, and not just into a group
/// with that id.
bool Joiner::is_asked_for(const StreamId& from, const Welcome& welcome) const {
    return std::ranges::any_of(joins_, [&](const auto& row) {
        const Join& join = row.second;
        return join.has_sponsor(from) && (same_name(join.name, welcome.group_name) ||
                                          abbreviates(join.name, from.group.text()));
    });
}

Joiner::Claim Joiner::claim(const StreamId& from, const Record& record) {
    const Group* group = membership_.groups().find(from.group);
    const bool member = group != nullptr && group->is_member();
    if (is_sponsor(from)) {
        const auto* welcome = std::get_if<Welcome>(&record);
        const bool is_target = awaits_member_of(from);
        // Anybody can name the id of a group that we are in. If we have been removed from it, or
        // the sponsor is new in it, we will hear of that from a member.
        if (const Entry* sponsor = member ? group->view.find(from.peer) : nullptr;
            member && (sponsor == nullptr || !sponsor->is_live())) {
            return welcome != nullptr ? Claim::wait : Claim::none;
        }
        if (welcome != nullptr && is_asked_for(from, *welcome) &&
            membership_.install(from, *welcome)) {
            finish(membership_.groups().at(from.group));
            return is_target ? Claim::installed_as_target : Claim::installed;
        }
        // A record that comes before the welcome is from an earlier membership, and must not block
        // the welcome.
        return member ? Claim::none : Claim::discard;
    }
    const bool joining =
        group != nullptr && std::ranges::any_of(joins_, [group](const auto& row) {
            return !row.second.cancelled && row.second.concerns(group->id, group->name);
        });
    return joining && !member ? Claim::wait : Claim::none;
}

void Joiner::finish(const Group& group) {
    bool wanted = false;
    bool agreed = false;
    for (const Token& token : joins_.keys_where(
             [&group](const Join& join) { return join.concerns(group.id, group.name); })) {
        wanted = wanted || !joins_.at(token).cancelled;
        agreed = agreed || is_agreed_to(group.heartbeat, joins_.at(token).consent);
        end(token);
    }
    decline(group.id);
    if (wanted && !agreed) {
        context_.emit(JoinExpiredEvent{group.name, describe_price(group.name, group.heartbeat)});
    }
    if (!wanted || !agreed) {
        membership_.leave(group.id);
    }
}

void Joiner::end(const Token& token) {
    joins_.erase(token);
    contact_outbox_.withdraw(token);
}

void Joiner::entry_changed(const Group& group, const Entry& entry) {
    if (entry.node.id() != context_.id()) {
        if (entry.status == Status::removed) {
            const auto relies_on_it = [&](const Join& join) {
                return join.has_sponsor({entry.node.id(), group.id});
            };
            std::ranges::for_each(joins_.keys_where(relies_on_it),
                                  [this](const Token& token) { end(token); });
        }
        return;
    }
    if (entry.status == Status::left) {
        decline(group.id);
    } else if (entry.status == Status::removed) {
        for (const Received& received : invitations_to(group.id)) {
            context_.emit(event_of(received.invitation));
        }
    }
}

/// The group's invitations, with the one to accept at the front. The group's id is readable on the
/// air, so a stranger can send an invitation to the same group, but only after the real one and
/// with a key that we do not know.
std::vector<Joiner::Received> Joiner::invitations_to(const GroupId& group) const {
    std::vector<Received> found =
        those_of(std::views::values(invitations_),
                 [&group](const Received& any) { return any.invitation.group == group; });
    std::ranges::stable_sort(found, {}, [this](const Received& received) {
        return std::pair(!peers_.is_verified(received.invitation.from.id()), received.expires);
    });
    return found;
}

std::vector<KnownGroup> Joiner::known_groups() const {
    std::vector<KnownGroup> found;
    for (const auto& [token, join] : joins_) {
        if (!join.cancelled) {
            found.push_back({join.group, join.name, GroupState::joining, {}, join.join_kind});
        }
    }
    for (const auto& [key, any] : invitations_) {
        const Invitation first = invitations_to(key.group).front().invitation;
        if (first.from.id() == key.peer) {
            found.push_back({key.group, first.group_name, GroupState::invited, first.from,
                             first.join_kind.value_or(JoinKind::open_member), first.heartbeat});
        }
    }
    return found;
}

void Joiner::expire() {
    const Time now = context_.now;
    invitations_.erase_where([now](const Received& received) { return received.expires <= now; });
    for (const Token& token : joins_.keys_due(&Join::expires, now)) {
        if (!joins_.at(token).cancelled) {
            context_.emit(JoinExpiredEvent{joins_.at(token).name});
        }
        end(token);
    }
    for (const Token& token : joins_.keys_due(&Join::ask_next, now)) {
        ask_next(token);
    }
}

Deadline Joiner::deadline() const {
    return earliest(invitations_.first_deadline(&Received::expires),
                    joins_.first_deadline(
                        [](const Join& join) { return earliest(join.expires, join.ask_next); }));
}

} // namespace gcs::protocol
