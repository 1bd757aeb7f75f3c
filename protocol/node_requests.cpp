// What the application asks of the core about groups and their members.

#include "common/unicode.hpp"
#include "protocol/admission/prices.hpp"
#include "protocol/gateway/service.hpp"
#include "protocol/names.hpp"
#include "protocol/node.hpp"
#include "protocol/picking.hpp"

namespace gcs::protocol {
namespace {

void require_name(std::string_view whose, std::string_view name) {
    if (const auto checked = check_name(name); !checked) {
        constexpr std::size_t longest_quote = 80;
        refuse(Refusal::Kind::invalid, "the {} name '{}' {}", whose,
               printable(name.substr(0, longest_quote)), checked.error());
    }
}

void check_wait(Duration wait) {
    if (wait < Duration() || wait > longest_wait) {
        refuse(Refusal::Kind::invalid, "the wait can be up to {}", format_duration(longest_wait));
    }
}

} // namespace

void Node::require_new_name(const std::string& group) const {
    require_name("group", group);
    if (finder_.is_joined(group)) {
        refuse(Refusal::Kind::wrong_state, "this node is in a group called '{}' already", group);
    }
}

GroupInfo Node::create(const std::string& name, const std::set<PhoneNumber>& invitees,
                       std::optional<Duration> heartbeat, Duration wait, Mode mode) {
    if (mode == Mode::gateway) {
        if (!invitees.empty() || heartbeat || wait != Duration()) {
            refuse(Refusal::Kind::invalid, "a gateway group takes no invitations, heartbeat or "
                                           "wait: clients of the gateways join it by its name");
        }
        return join_at_gateway(name, std::nullopt);
    }
    require_new_name(name);
    check_wait(wait);
    if (heartbeat && (*heartbeat < shortest_heartbeat || *heartbeat > longest_heartbeat)) {
        refuse(Refusal::Kind::invalid, "the heartbeat must be from {} to {}",
               format_duration(shortest_heartbeat), format_duration(longest_heartbeat));
    }
    const GroupId id =
        sponsor_.found(name, heartbeat.value_or(context_.timers().heartbeat), mode, invitees);
    membership_.set_wait(id, wait);
    if (mode == Mode::strict) {
        strict_.found(id);
    }
    follow_up();
    return show(id.text());
}

GroupInfo Node::invite(std::string_view group, const std::set<PhoneNumber>& invitees) {
    const Group& found = finder_.find_joined(group);
    if (invitees.empty()) {
        refuse(Refusal::Kind::invalid, "give at least one number to invite");
    }
    sponsor_.invite(found, invitees);
    return finder_.describe(found);
}

Cost Node::cost_of_creating(const std::string& name, const std::set<PhoneNumber>& invitees,
                            Mode mode, const Capacities& capacities) const {
    require_new_name(name);
    sponsor_.check_invitees(1, invitees);
    return price_of_founding(context_.own.current(),
                             {.name = name, .heartbeat = context_.timers().heartbeat, .mode = mode},
                             invitees, capacities);
}

Cost Node::cost_of_inviting(std::string_view group, const std::set<PhoneNumber>& invitees,
                            const Capacities& capacities) const {
    const Group& found = finder_.find_joined(group);
    sponsor_.check_invitees(found.view.live_count(), invitees);
    return price_of_inviting(context_.own.current(), found, invitees, capacities);
}

GroupInfo Node::accept(std::string_view group, Consent consent) {
    const GroupId id = finder_.find_invitation(group);
    joiner_.accept(id, consent);
    follow_up();
    return show(id.text());
}

void Node::decline(std::string_view group) {
    joiner_.decline(finder_.find_invitation(group));
}

std::string Node::ticket(std::string_view group, Duration lifetime) {
    return sponsor_.issue_ticket(finder_.find_joined(group), lifetime).text();
}

GroupInfo Node::join(std::string_view ticket, Consent consent) {
    const auto parsed = Ticket::parse(ticket);
    if (!parsed) {
        refuse(Refusal::Kind::invalid, "{}", parsed.error());
    }
    joiner_.join(*parsed, consent);
    explore_paths();
    follow_up();
    return show(parsed->group.text());
}

GroupInfo Node::join(const std::string& group, const std::vector<PhoneNumber>& via,
                     Consent consent) {
    require_new_name(group);
    joiner_.request(group, via, consent);
    return finder_.describe(Prospect{.name = group, .state = GroupState::joining});
}

GroupInfo Node::join_at_gateway(const std::string& group, std::optional<std::string_view> gateway) {
    require_new_name(group);
    const GroupId id = gateway_->client().join(group, gateway);
    follow_up();
    return show(id.text());
}

GroupInfo Node::approve(std::string_view group, std::string_view member) {
    if (const auto id = gateway_->approve(group, member)) {
        follow_up();
        return gateway_->client().stays().contains(*id)
                   ? show(id->text())
                   : seen_from_outside({*id, std::string(group)});
    }
    const Group& found = finder_.find_joined(group);
    sponsor_.approve(found, member);
    follow_up();
    return finder_.describe(found);
}

GroupInfo Node::add_phone(std::string_view group, const Phone& phone) {
    const auto at_gateway = finder_.find_at_gateway(group);
    const Group* found = at_gateway ? nullptr : &finder_.find_joined(group);
    if (found != nullptr && found->is_strict()) {
        refuse(Refusal::Kind::wrong_state,
               "'{}' is a strict group, and a phone cannot keep its promises", found->name);
    }
    if (at_gateway && !context_.settings.gateway.office) {
        refuse(Refusal::Kind::wrong_state,
               "the phones of a gateway group are served by gateways: add it at one");
    }
    require_name("phone's", phone.name);
    require_number();
    const GroupId id = found != nullptr ? found->id : at_gateway.value();
    hosting_.invite(
        id, found != nullptr ? found->live_members() : gateway_->client().live_members(id), phone);
    return show(id.text());
}

GroupInfo Node::remove(std::string_view group, std::string_view member) {
    if (const auto id = finder_.find_at_gateway(group)) {
        return remove_at_gateway(*id, member);
    }
    const Group& found = finder_.find_joined(group);
    if (found.is_strict()) {
        strict_.remove(found, member);
        follow_up();
        return finder_.describe(found);
    }
    std::vector<Member> candidates = found.live_members();
    std::ranges::copy(hosting_.invitees(found.id, found.entry_of(context_.id()).node),
                      std::back_inserter(candidates));
    const Member chosen = pick(candidates, member, "member");
    if (chosen.id == own_member(context_.id())) {
        refuse(Refusal::Kind::invalid, "'{}' is this node: leave the group instead",
               printable(member));
    }
    if (const Entry* entry = found.view.find(chosen.id); entry != nullptr && entry->is_live()) {
        membership_.remove(found.id, chosen.id);
    } else {
        hosting_.let_go(found.id, chosen.phone.value().number);
    }
    follow_up();
    return finder_.describe(found);
}

void Node::leave(std::string_view group, bool at_once) {
    const Prospect found = finder_.find(group);
    if (found.role == Role::gateway_client && found.state < GroupState::left) {
        gateway_->client().leave(found.id.value());
    } else if (const Group* joined = found.id ? membership_.joined(*found.id) : nullptr;
               joined != nullptr && joined->is_strict()) {
        strict_.leave(*joined, at_once);
    } else if (found.state != GroupState::joining) {
        const Group& roster = finder_.find_joined(group);
        // They cannot leave yet, since our view may have members who have been removed.
        if (const std::size_t held = multicast_.held().in(roster.id).size(); held > 0 && !at_once) {
            refuse(
                Refusal::Kind::wrong_state,
                "this node has been restored, and {} of its messages to '{}' wait for a member to "
                "answer: wait for that, or leave by force, which fails them",
                held, roster.name);
        }
        membership_.leave(roster.id);
    }
    joiner_.cancel(found.id, found.name);
    follow_up();
}

GroupInfo Node::move(std::string_view group, PhoneNumber to, std::optional<Bytes> state) {
    const Group& found = finder_.find_strict(group);
    strict_.move(found, to, std::move(state), [&] { sponsor_.invite_target(found, to); });
    follow_up();
    return finder_.describe(found);
}

GroupInfo Node::cancel_move(std::string_view group) {
    const Group& found = finder_.find_strict(group);
    strict_.cancel_move(found);
    return finder_.describe(found);
}

GroupInfo Node::rescue(std::string_view group, const std::vector<std::string>& without) {
    const Group& found = finder_.find_strict(group);
    strict_.rescue(found, without);
    follow_up();
    return finder_.describe(found);
}

void Node::set_wait(std::string_view group, Duration wait) {
    const GroupId id = finder_.find_joined(group).id;
    check_wait(wait);
    membership_.set_wait(id, wait);
    channels_.outbound().release(id);
    strict_.set_wait(id);
    follow_up();
}

void Node::go_away(Duration duration) {
    if (duration < Duration() || duration > longest_absence) {
        refuse(Refusal::Kind::invalid, "an absence can last up to {}",
               format_duration(longest_absence));
    }
    for (const GroupId& id : membership_.all_joined()) {
        membership_.go_away(id, duration);
    }
    follow_up();
}

PeerInfo Node::trust(std::string_view peer_name) {
    const PeerInfo found = find_peer(peer_name);
    const NodeId node = found.profile.id();
    if (found.awaits_trust) {
        for (const Bytes& packet : gate_.accept_key(node)) {
            open(packet);
        }
        follow_up();
    }
    peers_.mark_verified(node);
    return peer(node);
}

} // namespace gcs::protocol
