#include "protocol/modes/gateway/server/server.hpp"

#include "common/overloaded.hpp"
#include "protocol/modes/gateway/server/flood.hpp"
#include "protocol/modes/gateway/server/leader.hpp"

namespace gcs::protocol::gateway {
namespace {

std::unique_ptr<Spreader> make_spreader(Context& context, auto&... parts) {
    if (context.settings.gateway.serving.value_or(ServerSettings()).spreading == Spreading::flood) {
        return std::make_unique<Flood>(context, parts...);
    }
    return std::make_unique<Leader>(context, parts...);
}

template <class Type, class... Choices>
concept OneOf = (std::same_as<Type, Choices> || ...);

} // namespace

Server::Server(GroupParts& node, RecordSender& sender, Watch& watch)
    : context_(node.context), transport_(node), watch_(watch),
      known_(context_.ledger, "gateway peers"), federation_(context_, watch, node, sender),
      log_(context_, "gateway messages"), replicas_(context_, log_),
      overlay_(context_, federation_, replicas_, log_),
      spreader_(make_spreader(context_, federation_, replicas_, log_, overlay_)),
      registry_(context_, node.peers, watch), served_members_(context_.ledger, "gateway berths"),
      feed_(context_, sender, federation_, replicas_, log_, overlay_, served_members_,
            node.hosting),
      admissions_(context_, node.peers, sender, federation_, replicas_, *spreader_,
                  served_members_),
      parts_{context_, node.peers, sender,    federation_,     replicas_, log_,
             overlay_, *spreader_, registry_, served_members_, feed_,     admissions_},
      attachments_(parts_, std::bind_front(&PhoneAttachments::note_silent, &phones_)),
      phones_(parts_, attachments_, node.consents, node.hosting),
      moves_(parts_, phones_, node.consents, node.text_handler) {
    node.hosting.set_gateway_groups(phones_);
}

void Server::apply_settings() {
    // Clients go first: dropping a client that has become a peer stops its watch, which the peer
    // then needs started.
    attachments_.apply_settings();
    for (const NodeId& node : known_.keys()) {
        if (!is_peer(node)) {
            known_.erase(node);
            admissions_.note_former_gateway(node);
            watch_.stop(node);
            parts_.sender.take_back_all(node);
            note_silent(short_id(node));
        }
    }
    for (const auto& [id, peer] : federation_.peers()) {
        if (!known_.contains(peer.id()) && parts_.peers.find(peer.id()) != nullptr) {
            known_.edit(peer.id()) = true;
            watch_.stop(peer.id());
            watch_.start(peer.id());
            // The new peer may have given up on us while we did not know it.
            watch_.doubt(peer.id());
            note_reachable(peer.id());
        }
        transport_.explore(peer.id());
    }
    replicas_.touch_all();
}

bool Server::receive(const StreamId& from, const Record& record) {
    if (const auto peer = federation_.find(from.peer)) {
        receive_from_peer(*peer, from.group, record);
    } else if (registry_.admits(from.peer) &&
               (parts_.sender.has_room(from) || std::holds_alternative<Submission>(record))) {
        if (const auto* attach = std::get_if<Attach>(&record)) {
            return attachments_.receive(from, *attach);
        }
        std::visit(
            Overloaded{[&](const OneOf<Submission, Retrieve, Gone, Dismissal, Approval> auto& any) {
                           attachments_.receive(from, any);
                       },
                       [](const auto&) {}},
            record);
    }
    return true;
}

void Server::receive_from_peer(const GatewayId& from, const GroupId& group, const Record& record) {
    admissions_.hear(from, record);
    std::visit(Overloaded{[&](const OneOf<News, ViewCopy, Signal, Check> auto& any) {
                              spreader_->receive(from, any);
                          },
                          [&](const OneOf<Referral, Claim, Handover, ForwardedText> auto& any) {
                              moves_.receive(from, any);
                          },
                          [&](const Relay& relay) { take(group, relay); },
                          [&](const Application& any) { admissions_.pass_on(group, any); },
                          [&](const Approval& any) { admissions_.approve({any.node, group}); },
                          [&](const Clash& clash) {
                              if (clash.author) {
                                  attachments_.settle_clash({group, *clash.author}, clash);
                              }
                          },
                          [&](const Want& want) {
                              overlay_.answer(group, from, want);
                              attachments_.ask_author(group, want);
                          },
                          [&](const Gone& gone) {
                              log_.give_up({group, gone.author}, gone.through);
                              feed_.serve(AuthorKey{group, gone.author});
                          },
                          [](const auto&) {}},
               record);
}

void Server::take(const GroupId& group, const Relay& relay) {
    if (replicas_.find(group) == nullptr) {
        return;
    }
    const AuthorKey author{group, relay.author};
    replicas_.make_room_for(author);
    const PackedMessage& message = relay.message;
    const JoinsKnown told = relay.joins();
    if (log_.add(author, message, false,
                 told.is_partial ? spreader_->known_joins(group, told.latest) : told)) {
        feed_.serve_new(author, message.number);
    } else if (log_.find(author, message.number)->run != message.run) {
        attachments_.settle_clash(author, {message.number, log_.highest(author)});
    }
}

void Server::hear_poll(const StreamId& from) {
    if (is_group_stream(from.group) && registry_.admits(from.peer) &&
        parts_.sender.can_open(from)) {
        attachments_.hear_poll(from);
    }
}

void Server::note_silent(const NodeId& node) {
    if (const auto peer = federation_.find(node)) {
        note_silent(*peer);
    } else {
        attachments_.declare_down(node);
    }
}

void Server::note_silent(const GatewayId& gateway) {
    spreader_->note_silent(gateway);
    moves_.note_silent(gateway);
    replicas_.touch_all();
}

void Server::note_reachable(const NodeId& node) {
    if (const auto peer = federation_.find(node)) {
        spreader_->note_reachable(*peer);
        admissions_.note_reachable(*peer);
        replicas_.touch_all();
    }
}

bool Server::settle() {
    for (const AuthorKey& subject : replicas_.take_renamed()) {
        feed_.retell(subject);
    }
    const auto group = replicas_.take_touched();
    if (group) {
        attachments_.review(*group);
        spreader_->review(*group);
        feed_.serve(*group);
    }
    return group.has_value();
}

void Server::expire() {
    spreader_->expire();
    for (const auto& [group, want] : overlay_.expire()) {
        attachments_.ask_author(group, want);
        feed_.serve(AuthorKey{group, want.author});
    }
    moves_.expire(); // Moves go first, to take a phone back before attachments_ gives it up.
    attachments_.expire();
    admissions_.expire();
}

Deadline Server::deadline() const {
    return earliest({spreader_->deadline(), overlay_.deadline(), attachments_.deadline(),
                     admissions_.deadline(), moves_.deadline()});
}

void Server::forget_older_than(Time time) {
    log_.forget_older_than(time, [](const AuthorKey&, const PackedMessage&) { return false; });
}

void Server::fill_in(Report& report) const {
    report.applicants = admissions_.applicants();
    for (const auto& [group, replica] : replicas_.all()) {
        RelayedGroup relayed{
            {group, replica.name},
            phones_.members(group),
            static_cast<std::size_t>(std::ranges::distance(rows_in(served_members_, group)))};
        if (replica.term && replica.standing == Standing::inside) {
            relayed.coordinator = federation_.name_of(replica.term->coordinator);
        }
        if (spreader_->is_ready(replica, false) && !relayed.members.empty()) {
            report.groups.push_back(std::move(relayed));
        }
    }
    std::set<ShortId> clients;
    for (const auto& [member, served] : served_members_) {
        if (served.state != ServedMember::State::suspended && served.node != context_.id()) {
            clients.insert(member.author);
        }
    }
    report.clients = clients.size();
}

std::set<NodeId> Server::clients() const {
    std::set<NodeId> nodes;
    for (const auto& [member, served] : served_members_) {
        if (served.node && served.node != context_.id()) {
            nodes.insert(*served.node);
        }
    }
    return nodes;
}

std::vector<NodeId> Server::clients_in(const GroupId& group) const {
    std::vector<NodeId> nodes;
    for (const auto& [member, served] : rows_in(served_members_, group)) {
        if (served.node && served.node != context_.id() &&
            served.state != ServedMember::State::suspended) {
            nodes.push_back(*served.node);
        }
    }
    return nodes;
}

std::vector<NodeId> Server::hosts_of(const GroupId& group) const {
    std::vector<NodeId> nodes;
    if (const Replica* replica = replicas_.find(group)) {
        for (const GatewayId& host : federation_.others_up(replica->hosts())) {
            nodes.push_back(federation_.peers().at(host).id());
        }
    }
    return nodes;
}

} // namespace gcs::protocol::gateway
