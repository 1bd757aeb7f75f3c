#include "protocol/node.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/names.hpp"

namespace gcs::protocol {
namespace {

void check_group_name(std::string_view name) {
    if (const auto checked = check_name(name); !checked) {
        constexpr std::size_t longest_quote = 80;
        refuse(Refusal::Kind::invalid, "the group name '{}' {}",
               printable(name.substr(0, longest_quote)), checked.error());
    }
}

} // namespace

Node::Node(Settings settings, const Seed& seed, SavedState saved, Random& random, Time now)
    : context_(std::move(settings), seed, std::move(saved), random, now), peers_(context_),
      channels_(context_, peers_, [this](const StreamId& stream) { return is_welcome(stream); }),
      held_(context_), membership_(context_, peers_, channels_.outbound(),
                                   [this](const Group& group, const Entry& entry) {
                                       sponsor_.entry_changed(group, entry);
                                       joiner_.entry_changed(group, entry);
                                   }),
      multicast_(context_, membership_, channels_.outbound()), letters_(context_),
      gate_(context_, peers_), sponsor_(context_, peers_, letters_, membership_),
      joiner_(context_, peers_, letters_, membership_),
      finder_(context_, membership_, sponsor_, joiner_), keys_tried_(peers_.all().size()) {}

void Node::advance(Time now) {
    context_.now = std::max(context_.now, now);
    if (is_due(deadline(), context_.now)) {
        channels_.expire();
        held_.expire();
        letters_.expire();
        sponsor_.expire();
        joiner_.expire();
        release_waiting();
    }
}

Deadline Node::deadline() const {
    Deadline first;
    for (const Deadline part : {channels_.deadline(), held_.deadline(), letters_.deadline(),
                                sponsor_.deadline(), joiner_.deadline()}) {
        first = earliest(first, part);
    }
    return first;
}

Effects Node::take_effects() {
    return {context_.ledger.take_changes(), std::exchange(context_.events, {})};
}

void Node::set_addresses(std::vector<PhoneNumber> addresses) {
    context_.addresses = std::move(addresses);
}

void Node::receive(ByteView packet, ByteView origin) {
    if (open(packet)) {
        release_waiting();
    } else {
        held_.hold(packet, origin);
    }
}

bool Node::open(ByteView packet) {
    if (is_kind(packet, PacketKind::envelope)) {
        const auto arrival = channels_.receive(packet);
        if (arrival && arrival->fresh) {
            letters_.heard_from(arrival->from);
        }
        return arrival.has_value();
    }
    const auto contact = open_contact(packet, context_.identity);
    if (!contact) {
        return false;
    }
    std::visit(Overloaded{[&](const Answer& answer) { handle(answer, packet); },
                          [&](const Invitation& invitation) {
                              if (!is_passed_on(invitation.from, invitation.to) &&
                                  gate_.passes_once(invitation.from, packet)) {
                                  joiner_.receive(invitation);
                              }
                          },
                          [&](const JoinRequest& request) {
                              if (!is_passed_on(request.from, request.to) &&
                                  gate_.passes_once(request.from, packet)) {
                                  sponsor_.receive(request);
                              }
                          }},
               *contact);
    return true;
}

/// Whether this is a peer's letter to somebody else, replayed to us. From a stranger it gets the
/// benefit of the doubt, since a SIM may be wrong about its own number.
bool Node::is_passed_on(const Profile& from, PhoneNumber to) const {
    const auto known_there = [this, to](const auto& row) {
        return row.second.entry_of(context_.id()).node.address == to;
    };
    return peers_.find(from.id()) != nullptr && !context_.is_own(to) &&
           std::ranges::none_of(membership_.groups(), known_there);
}

void Node::handle(Answer answer, ByteView packet) {
    if (sponsor_.issued(answer.token)) {
        // An invitee lives at the number that the user gave, whatever it says itself.
        const auto invitee = sponsor_.invitee(answer.token);
        answer.from.address = invitee.value_or(answer.from.address);
        if (!invitee || gate_.passes(answer.from, packet)) {
            sponsor_.redeem(answer);
        }
    } else if (joiner_.expects(answer) && gate_.passes(answer.from, packet)) {
        joiner_.approved(answer);
    }
}

/// A record can bring the key to a held packet, or the member whose records wait, and so on.
void Node::release_waiting() {
    const auto take = [this](const StreamId& from, ByteView record) {
        return take_record(from, record);
    };
    do {
        if (keys_tried_ != peers_.all().size()) {
            keys_tried_ = peers_.all().size();
            held_.retry([this](ByteView packet) { return open(packet); });
        }
    } while (channels_.inbound().offer_records(take));
}

bool Node::take_record(const StreamId& from, ByteView bytes) {
    const auto record = decode_record(bytes);
    if (!record) {
        return true;
    }
    if (const auto claim = joiner_.claim(from, *record); claim != Joiner::Claim::none) {
        return claim == Joiner::Claim::taken;
    }
    return std::visit(
        Overloaded{[&](const Message& message) { return multicast_.receive(from, message); },
                   [&](const auto& view) { return membership_.receive(from, view); }},
        *record);
}

bool Node::is_welcome(const StreamId& stream) const {
    const Group* group = membership_.groups().find(stream.group);
    const Entry* entry = group != nullptr ? group->view.find(stream.peer) : nullptr;
    return (entry != nullptr && entry->status != Status::removed) || joiner_.is_sponsor(stream);
}

std::optional<Outgoing> Node::next_packet(const Capacities& capacities) {
    auto letter = letters_.next();
    return letter ? letter : channels_.next_envelope(capacities);
}

void Node::settle(ByteView receipt, Fate fate) {
    if (decode<ReceiptKind>(receipt) == ReceiptKind::letter) {
        letters_.settle(receipt, fate);
    } else {
        channels_.settle(receipt, fate);
    }
}

GroupInfo Node::create(const std::string& name, const std::set<PhoneNumber>& invitees,
                       std::optional<Duration> heartbeat) {
    check_group_name(name);
    if (finder_.is_joined(name)) {
        refuse(Refusal::Kind::wrong_state, "this node is in a group called '{}' already", name);
    }
    if (heartbeat && (*heartbeat < shortest_heartbeat || *heartbeat > longest_heartbeat)) {
        refuse(Refusal::Kind::invalid, "the heartbeat must be from {} to {}",
               format_duration(shortest_heartbeat), format_duration(longest_heartbeat));
    }
    return show(
        sponsor_.found(name, heartbeat.value_or(context_.timers().heartbeat), invitees).text());
}

GroupInfo Node::invite(std::string_view group, const std::set<PhoneNumber>& invitees) {
    const Group& found = finder_.find_joined(group);
    if (invitees.empty()) {
        refuse(Refusal::Kind::invalid, "give at least one number to invite");
    }
    sponsor_.invite(found, invitees);
    return show(found.id.text());
}

GroupInfo Node::accept(std::string_view group) {
    const GroupId id = finder_.find_invitation(group);
    joiner_.accept(id);
    release_waiting();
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
    release_waiting();
    return show(parsed->group.text());
}

GroupInfo Node::join(const std::string& group, const std::vector<PhoneNumber>& via) {
    check_group_name(group);
    if (finder_.is_joined(group)) {
        refuse(Refusal::Kind::wrong_state,
               "this node is in a group called '{}' already; ask for another by its id", group);
    }
    joiner_.request(group, via);
    return finder_.describe({.name = group, .state = GroupState::joining});
}

GroupInfo Node::approve(std::string_view group, std::string_view member) {
    const Group& found = finder_.find_joined(group);
    sponsor_.approve(found, member);
    release_waiting();
    return show(found.id.text());
}

GroupInfo Node::remove(std::string_view group, std::string_view member) {
    const Group& found = finder_.find_joined(group);
    std::vector<Profile> members;
    for (const auto& [id, entry] : found.view.entries()) {
        if (entry.is_live()) {
            members.push_back(entry.node);
        }
    }
    const NodeId node = pick(members, member, "member").id();
    if (node == context_.id()) {
        refuse(Refusal::Kind::invalid, "'{}' is this node: leave the group instead",
               printable(member));
    }
    membership_.remove(found.id, own_member(node));
    return show(found.id.text());
}

void Node::leave(std::string_view group) {
    const Prospect found = finder_.find(group);
    if (found.state != GroupState::joining) {
        membership_.leave(finder_.find_joined(group).id);
    }
    joiner_.cancel(found.id, found.name);
    release_waiting();
}

std::size_t Node::cost(std::string_view group, const Content& content,
                       const Capacities& capacities) const {
    return multicast_.cost(finder_.find_joined(group), content, capacities);
}

MessageId Node::send(std::string_view group, const Content& content) {
    return multicast_.send(finder_.find_joined(group), content);
}

PeerInfo Node::trust(std::string_view peer_name) {
    std::vector<Profile> candidates = gate_.changed_keys();
    const bool changed = std::ranges::any_of(
        candidates, [peer_name](const Profile& profile) { return answers_to(profile, peer_name); });
    if (!changed) {
        for (const auto& [id, known] : peers_.all()) {
            candidates.push_back(known.profile);
        }
    }
    const NodeId node = pick(candidates, peer_name, "peer").id();
    if (changed) {
        for (const Bytes& packet : gate_.accept_key(node)) {
            open(packet);
        }
        release_waiting();
    }
    peers_.mark_verified(node);
    return peer(node);
}

GroupLabel Node::label(const GroupId& group) const {
    const Group* known = membership_.groups().find(group);
    return known != nullptr ? known->label() : GroupLabel{group, group.text()};
}

PeerInfo Node::peer(const NodeId& node) const {
    const Peer* known = peers_.find(node);
    return {known != nullptr ? known->profile : Profile(), peers_.is_verified(node),
            known != nullptr && known->key_changed};
}

std::vector<PeerInfo> Node::peers() const {
    std::vector<PeerInfo> all;
    for (const Profile& profile : gate_.changed_keys()) {
        all.push_back({.profile = profile, .key_changed = true, .awaits_trust = true});
    }
    for (const auto& [id, known] : peers_.all()) {
        all.push_back(peer(id));
    }
    return all;
}

} // namespace gcs::protocol
