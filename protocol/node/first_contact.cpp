
#include "common/overloaded.hpp"
#include "protocol/node/parts.hpp"

namespace gcs::protocol {
namespace {

/// Takes the sender's number from a member's invitation, if we have lost touch with that member.
/// Two members that have both changed their numbers cannot reach each other until a user invites
/// one at its new number.
void find_again(NodeParts& node, const Invitation& invitation) {
    const Group* group = node.membership.joined(invitation.group);
    const NodeId peer = invitation.from.id();
    if (group == nullptr || !invitation.from.address) {
        return;
    }
    // A silent member stays up in our view while we take our own modem to have failed.
    if (group->has(peer, Status::down) ||
        (group->has(peer, Status::up) &&
         node.channels.last_heard(peer) < node.context.now - group->heartbeat)) {
        node.peers.reach_at(peer, *invitation.from.address);
        node.liveness.found_again(peer);
    }
}

/// Whether a first-contact packet is a peer's to somebody else, replayed to us. A stranger's packet
/// gets the benefit of the doubt, since a SIM may be wrong about its own number.
bool is_passed_on(NodeParts& node, const Profile& from, PhoneNumber to) {
    const auto known_there = [&node, to](const auto& row) {
        return contains(row.second.entry_of(node.context.id()).node.numbers(), to);
    };
    return node.peers.find(from.id()) != nullptr && !node.context.own.has(to) &&
           std::ranges::none_of(node.membership.groups(), known_there);
}

void receive_answer(NodeParts& node, Answer answer, ByteView packet) {
    if (gateway::Service::is_greeting(answer)) {
        node.gateways.receive_greeting(answer, packet);
    } else if (node.sponsor.issued(answer.token)) {
        // An invitee lives at the number that the user gave, whatever it says itself.
        const auto invitee = node.sponsor.invitee(answer.token);
        if (invitee) {
            answer.from.reach_at(*invitee);
        }
        if (invitee ? node.gate.passes(answer.from, packet)
                    : node.gate.passes_vouched(answer.from, packet)) {
            node.sponsor.redeem(answer);
        }
    } else if (node.joiner.expects(answer)) {
        if (node.gate.passes(answer.from, packet)) {
            node.joiner.approved(answer);
        }
    } else if (answer.incarnation > 0 && node.gate.passes_vouched(answer.from, packet)) {
        node.sponsor.welcome_again(answer.group, answer.from, answer.incarnation);
    }
}

} // namespace

void receive_contact(NodeParts& node, const Contact& contact, ByteView packet) {
    node.peers.prove(std::visit([](const auto& any) { return any.from.key; }, contact));
    node.dispatcher.follow_keys();
    std::visit(Overloaded{[&](const Answer& answer) { receive_answer(node, answer, packet); },
                          [&](const Invitation& invitation) {
                              if (!is_passed_on(node, invitation.from, invitation.to) &&
                                  node.gate.passes(invitation.from, packet)) {
                                  find_again(node, invitation);
                                  node.joiner.receive(invitation);
                              }
                          },
                          [&](const JoinRequest& request) {
                              if (!is_passed_on(node, request.from, request.to) &&
                                  node.gate.passes(request.from, packet)) {
                                  node.sponsor.receive(request);
                              }
                          }},
               contact);
}

} // namespace gcs::protocol
