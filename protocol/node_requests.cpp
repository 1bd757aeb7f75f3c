// What the application asks of the core. node_gateways.cpp has what only gateway groups take.

#include "common/unicode.hpp"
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

PeerInfo awaiting_trust(const Profile& profile) {
    return {.profile = profile, .key_changed = true, .awaits_trust = true};
}

} // namespace

GroupInfo Node::create(const std::string& name, const std::set<PhoneNumber>& invitees,
                       std::optional<Duration> heartbeat, Duration wait, Mode mode) {
    if (mode == Mode::gateway) {
        if (!invitees.empty() || heartbeat || wait != Duration()) {
            refuse(Refusal::Kind::invalid, "a gateway group takes no invitations, heartbeat or "
                                           "wait: clients of the gateways join it by its name");
        }
        return join_at_gateway(name, std::nullopt);
    }
    require_name("group", name);
    check_wait(wait);
    if (finder_.is_joined(name)) {
        refuse(Refusal::Kind::wrong_state, "this node is in a group called '{}' already", name);
    }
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

GroupInfo Node::accept(std::string_view group) {
    const GroupId id = finder_.find_invitation(group);
    joiner_.accept(id);
    follow_up();
    return show(id.text());
}

void Node::decline(std::string_view group) {
    joiner_.decline(finder_.find_invitation(group));
}

std::string Node::ticket(std::string_view group, Duration lifetime) {
    return sponsor_.issue_ticket(finder_.find_joined(group), lifetime).text();
}

GroupInfo Node::join(std::string_view ticket) {
    const auto parsed = Ticket::parse(ticket);
    if (!parsed) {
        refuse(Refusal::Kind::invalid, "{}", parsed.error());
    }
    joiner_.join(*parsed);
    explore_paths();
    follow_up();
    return show(parsed->group.text());
}

GroupInfo Node::join(const std::string& group, const std::vector<PhoneNumber>& via) {
    require_name("group", group);
    if (finder_.is_joined(group)) {
        refuse(Refusal::Kind::wrong_state,
               "this node is in a group called '{}' already; ask for another by its id", group);
    }
    joiner_.request(group, via);
    return finder_.describe(Prospect{.name = group, .state = GroupState::joining});
}

GroupInfo Node::join_at_gateway(const std::string& group, std::optional<std::string_view> gateway) {
    require_name("group", group);
    if (finder_.is_joined(group)) {
        refuse(Refusal::Kind::wrong_state, "this node is in a group called '{}' already", group);
    }
    const GroupId id = gateway_->client().join(group, gateway);
    follow_up();
    return show(id.text());
}

GroupInfo Node::approve(std::string_view group, std::string_view member) {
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
        membership_.leave(finder_.find_joined(group).id);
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

std::size_t Node::count_sms_recipients(const Group& group) const {
    const std::set<NodeId> nodes = group.recipients(context_.id());
    return count_by_sms({nodes.begin(), nodes.end()});
}

std::size_t Node::count_by_sms(const std::vector<NodeId>& nodes) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(nodes, [this](const NodeId& node) { return needs_sms(node); }));
}

Cost Node::cost(std::string_view group, const Content& content,
                const Capacities& capacities) const {
    if (const auto id = finder_.find_at_gateway(group)) {
        const std::size_t sms = cost_alone(gateway_->client().size_of(*id, content), capacities) *
                                count_by_sms(gateway_->first_hops(*id));
        return {sms, sms};
    }
    const Group& found = finder_.find_joined(group);
    if (found.is_strict()) {
        return strict_.cost(found, content, capacities);
    }
    const std::size_t sms =
        multicast_.cost(found, content, capacities) * count_sms_recipients(found);
    return {sms, sms};
}

std::vector<TextToPhone> Node::copies(std::string_view group, const Content& content) const {
    if (const auto id = finder_.find_at_gateway(group)) {
        return hosting_.copies(*id, own_member_of({.key = key(), .name = context_.settings.name}),
                               content);
    }
    const Group& found = finder_.find_joined(group);
    return hosting_.copies(found.id, found.member(own_member(context_.id())), content);
}

MessageId Node::send(std::string_view group, const Content& content, Urgency urgency,
                     Forwarding forwarding) {
    if (const auto at_gateway = finder_.find_at_gateway(group)) {
        const MessageId id = gateway_->client().send(*at_gateway, content, urgency, forwarding);
        follow_up();
        return id;
    }
    const Group& found = finder_.find_joined(group);
    if (!found.is_strict()) {
        return speak(found, own_member(context_.id()), content, urgency);
    }
    const MessageId id = strict_.send(found, content, urgency);
    follow_up();
    return id;
}

nearby::Addressees Node::addressees(std::string_view group, const Content& content,
                                    std::optional<ViewNumber> view) const {
    return nearby_.check(finder_.find_nearby(group), content, view);
}

MessageId Node::send_nearby(std::string_view group, const Content& content,
                            std::optional<ViewNumber> view) {
    const Group& found = finder_.find_nearby(group);
    nearby_.check(found, content, view);
    return nearby_.send(found, content);
}

MessageId Node::speak(const Group& group, const MemberId& author, const Content& content,
                      Urgency urgency) {
    const bool is_free = count_sms_recipients(group) == 0;
    const MessageId id =
        multicast_.send(group, author, content, urgency, is_free ? Duration() : group.wait);
    if (is_free) {
        channels_.outbound().release(group.id);
    }
    if (group.is_nearby() && context_.settings.nearby) {
        doubt_paths_beyond_view(group);
    }
    return id;
}

std::set<MessageId> Node::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled = strict_.cancel(messages);
    cancelled.merge(gateway_->client().cancel(messages));
    follow_up();
    for (const auto& [id, group] : membership_.groups()) {
        std::set<MessageId> here = multicast_.unsent(group);
        std::erase_if(here, [&messages](const MessageId& any) { return !messages.contains(any); });
        multicast_.cancel(group, here);
        cancelled.merge(here);
    }
    return cancelled;
}

std::vector<Waiting> Node::waiting() const {
    std::vector<Waiting> messages = channels_.outbound().waiting();
    for (Waiting& message : messages) {
        message.group = gateway_->client().owner_of(message.group);
    }
    std::ranges::copy(strict_.waiting(), std::back_inserter(messages));
    std::ranges::copy(nearby_.waiting(), std::back_inserter(messages));
    return messages;
}

std::set<MessageId> Node::unsent() const {
    std::set<MessageId> messages = strict_.unsent();
    messages.merge(gateway_->client().unsent());
    for (const auto& [id, group] : membership_.groups()) {
        messages.merge(multicast_.unsent(group));
    }
    return messages;
}

void Node::ask_about(const GroupId& group, const MessageId& message) {
    if (const Group* found = membership_.joined(group)) {
        for (const NodeId& node : found->others_with(Status::up, context_.id())) {
            channels_.outbound().poll({node, group}, message);
        }
    } else {
        for (const Profile& node : still_owed(group, message)) {
            channels_.outbound().poll({node.id(), group}, message);
            channels_.outbound().poll({node.id(), gateway::direct_stream(group)}, message);
        }
    }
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

std::size_t Node::cost_of_going_away(const Capacities& capacities) const {
    std::size_t cost = 0;
    for (const GroupId& id : membership_.all_joined()) {
        const Group& group = membership_.groups().at(id);
        Entry entry = group.entry_of(context_.id());
        entry.away_for = longest_absence;
        FrameWriter writer(capacities);
        writer.add(Bulletin{
            id, encode_record(ViewChange{.incarnation = ++entry.incarnation, .entries = {entry}})});
        cost += writer.cost() * static_cast<std::size_t>(std::ranges::count_if(
                                    group.recipients(context_.id()),
                                    [this](const NodeId& node) { return can_text(node); }));
    }
    return cost;
}

bool Node::needs_no_sms() const {
    return std::ranges::all_of(membership_.all_joined(), [this](const GroupId& id) {
        return count_sms_recipients(membership_.groups().at(id)) == 0;
    });
}

std::set<PhoneNumber> Node::numbers_of_members() const {
    std::set<PhoneNumber> numbers;
    for (const GroupId& id : membership_.all_joined()) {
        for (const NodeId& node : membership_.groups().at(id).recipients(context_.id())) {
            if (const auto number = peers_.at(node).address()) {
                numbers.insert(*number);
            }
        }
    }
    return numbers;
}

PeerInfo Node::find_peer(std::string_view typed) const {
    std::vector<Profile> candidates = gate_.changed_keys();
    if (std::ranges::any_of(candidates,
                            [typed](const Profile& any) { return answers_to(any, typed); })) {
        return awaiting_trust(pick(candidates, typed, "peer"));
    }
    for (const auto& [id, known] : peers_.all()) {
        candidates.push_back(known.profile);
    }
    return peer(pick(candidates, typed, "peer").id());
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

std::vector<Profile> Node::still_owed(const GroupId& group, const MessageId& message) const {
    std::vector<Profile> owed;
    for (const auto& [id, known] : peers_.all()) {
        if (channels_.outbound().holds({id, group}, message) ||
            channels_.outbound().holds({id, gateway::direct_stream(group)}, message) ||
            nearby_.owes(message, id)) {
            owed.push_back(known.profile);
        }
    }
    return owed;
}

Neighbours Node::neighbours(const GroupId& group) const {
    return {liveness_.monitor().watched(group), liveness_.circle().monitors(group)};
}

std::map<NodeId, std::set<NodeId>> Node::watchers(const GroupId& group) const {
    std::map<NodeId, std::set<NodeId>> all;
    if (const Group* joined = membership_.joined(group)) {
        for (const auto& [node, followers] : liveness_.circle().followers(*joined)) {
            all[node] = followers.watching;
        }
    }
    return all;
}

std::optional<Labels> Node::labels(const GroupId& group) const {
    const Group* known = membership_.groups().find(group);
    if (known != nullptr) {
        return known->is_strict() ? Labels(strict_.seated(*known))
                                  : hosting_.venue_of(group).labels(group);
    }
    const gateway::Client& client = gateway_->client();
    const GroupId id = client.owner_of(group);
    return client.stays().contains(id) ? std::optional(Labels(client.live_members(id)))
                                       : std::nullopt;
}

Member Node::member_at(const GroupId& group, const NodeId& node) const {
    const Group* known = membership_.groups().find(group);
    const std::vector<Member> seated =
        known != nullptr ? strict_.seated(*known) : std::vector<Member>();
    const auto found =
        std::ranges::find(seated, node, [](const Member& any) { return any.node.id(); });
    return found != seated.end() ? *found : own_member_of(peer(node).profile);
}

Member Node::guest(const GroupId& group, const Phone& phone) const {
    if (!membership_.groups().contains(group)) {
        return {
            gateway::phone_id(phone.number), {.key = key(), .name = context_.settings.name}, phone};
    }
    return {guest_id(context_.id(), phone.number),
            membership_.groups().at(group).entry_of(context_.id()).node, phone};
}

/// A delivery event has the id of its stream, which for a direct message is not the group's.
GroupLabel Node::label(const GroupId& group) const {
    const GroupId id = gateway_->client().owner_of(group);
    const gateway::Stay* stay = gateway_->client().stays().find(id);
    return stay != nullptr ? GroupLabel{id, stay->name} : hosting_.venue_of(group).label(group);
}

PeerInfo Node::peer(const NodeId& node) const {
    const Peer* known = peers_.find(node);
    if (known == nullptr) {
        return {.verified = peers_.is_verified(node)};
    }
    const auto heard = std::max(channels_.last_heard(node), known->answered);
    return {.profile = known->profile,
            .verified = peers_.is_verified(node),
            .key_changed = known->key_changed,
            .link = link_to(node),
            .endpoint = paths_.endpoint_of(node),
            .heard_ago = heard ? std::optional(context_.now - *heard) : std::nullopt};
}

std::vector<PeerInfo> Node::peers() const {
    std::vector<PeerInfo> all;
    for (const Profile& profile : gate_.changed_keys()) {
        all.push_back(awaiting_trust(profile));
    }
    for (const auto& [id, known] : peers_.all()) {
        all.push_back(peer(id));
    }
    return all;
}

} // namespace gcs::protocol
