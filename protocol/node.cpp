// What the core does with time and with the packets that open. Its side towards the links is in
// node_links.cpp and node_paths.cpp, and that towards the application in the other node_*.cpp.

#include "protocol/node.hpp"

#include "common/overloaded.hpp"
#include "protocol/cluster/client.hpp"
#include "protocol/group/plausibility.hpp"

namespace gcs::protocol {

Node::Node(Settings settings, const Seed& seed, SavedState saved, Random& random, Time now)
    : context_(std::move(settings), seed, std::move(saved), random, now), peers_(context_),
      channels_(context_, peers_, *this), held_(context_),
      membership_(context_, peers_, channels_.outbound(), *this),
      multicast_(context_, membership_, channels_.outbound()),
      strict_(context_, peers_, channels_.outbound(), membership_, *this),
      liveness_(context_, peers_, channels_, membership_, multicast_, strict_),
      recovery_(context_, membership_, multicast_, liveness_), letters_(context_),
      gate_(context_, peers_), sponsor_(context_, peers_, channels_, letters_, membership_),
      joiner_(context_, peers_, letters_, membership_), guestbook_(context_),
      hosting_(context_, membership_, guestbook_,
               [this](const Group& group, const MemberId& guest, const Content& content) {
                   speak(group, guest, content, Urgency::ordinary);
               }),
      switchboard_(context_, guestbook_, hosting_),
      gateway_(std::make_unique<gateway::Service>(
          context_, peers_, channels_, letters_, gate_, static_cast<gateway::Host&>(*this),
          gateway::Server::Phones{guestbook_, hosting_, switchboard_})),
      finder_(context_, membership_, sponsor_, joiner_, hosting_, strict_, gateway_->client()),
      nearby_(context_, peers_, membership_), paths_(context_, peers_, *this),
      cluster_client_(
          std::make_unique<cluster::Client>(context_, peers_, channels_, paths_, *gateway_)),
      keys_tried_(context_.settings.gateway.gateways.empty() ? peers_.all().size() : 0) {
    const auto pass_on = [this](const auto& event) { hosting_.pass_on(event); };
    multicast_.listen({pass_on, pass_on});
    explore_paths();
}

Node::~Node() = default;

void Node::advance(Time now) {
    context_.now = std::max(context_.now, now);
    if (is_due(nearby_.deadline(), context_.now)) {
        nearby_.expire();
    }
    if (is_due(deadline(), context_.now)) {
        paths_.expire();
        follow_links();
        liveness_.expire(std::bind_front(&Node::has_path, this));
        recovery_.expire();
        channels_.expire();
        multicast_.gaps().expire(is_connected());
        held_.expire();
        letters_.expire();
        sponsor_.expire();
        joiner_.expire();
        strict_.expire();
        gateway_->expire();
        follow_up();
        stand_in_for_monitors();
        count_missed_pings();
    }
}

Deadline Node::deadline() const {
    return earliest({liveness_.deadline(), recovery_.deadline(), channels_.deadline(),
                     multicast_.gaps().deadline(), held_.deadline(), letters_.deadline(),
                     sponsor_.deadline(), joiner_.deadline(), paths_.deadline(), strict_.deadline(),
                     nearby_.deadline(), gateway_->deadline()});
}

Effects Node::take_effects() {
    if (context_.delays.take_change()) {
        channels_.set_timers_anew();
        liveness_.monitor().set_timers_anew();
    }
    strict_.tell_obstacles();
    for (const NodeId& peer : nearby_.take_arrivals()) {
        paths_.expect(peer);
    }
    fill_paths();
    // The radio's calls are the ones with a bound on their delay.
    std::vector<Datagram> datagrams = nearby_.take_datagrams();
    std::ranges::move(paths_.take_datagrams(), std::back_inserter(datagrams));
    return {context_.ledger.take_changes(), std::exchange(context_.events, {}),
            std::move(datagrams), std::exchange(context_.drops, {})};
}

void Node::set_numbers(std::vector<OwnNumber> numbers, Time now) {
    context_.now = std::max(context_.now, now);
    if (context_.own.set_numbers(std::move(numbers), context_.now)) {
        for (const GroupId& id : membership_.all_joined()) {
            membership_.correct_own_entry(id);
        }
        follow_up();
    }
}

void Node::switched_on(bool time_is_counted) {
    liveness_.switched_on(time_is_counted);
    if (!time_is_counted) {
        gateway_->switched_on();
    }
    follow_up();
}

void Node::forget_older_than(Time time) {
    for (const auto& [id, group] : membership_.groups()) {
        multicast_.forget_older_than(id, time);
        strict_.forget_older_than(id, time);
    }
    gateway_->forget_older_than(time);
    follow_up();
}

std::optional<Time> Node::oldest_kept() const {
    std::optional<Time> oldest = gateway_->oldest_kept();
    for (const auto& [id, group] : membership_.groups()) {
        oldest = earliest({oldest, multicast_.log().oldest(id), strict_.oldest_kept(id)});
    }
    return oldest;
}

bool Node::open(ByteView packet) {
    if (is_kind(packet, PacketKind::envelope)) {
        const auto arrival = channels_.receive(packet);
        if (arrival) {
            arrivals_.push_back(*arrival);
        }
        return arrival.has_value();
    }
    if (liveness_.connectivity().take_self_test(packet)) {
        return true;
    }
    const auto contact = open_contact(packet, context_.identity);
    if (contact) {
        handle(*contact, packet);
    }
    return contact.has_value();
}

void Node::handle(const Contact& contact, ByteView packet) {
    peers_.prove(std::visit([](const auto& any) { return any.from.key; }, contact));
    follow_keys();
    std::visit(Overloaded{[&](const Answer& answer) { handle(answer, packet); },
                          [&](const Invitation& invitation) {
                              if (!is_passed_on(invitation.from, invitation.to) &&
                                  gate_.passes(invitation.from, packet)) {
                                  find_again(invitation);
                                  joiner_.receive(invitation);
                              }
                          },
                          [&](const JoinRequest& request) {
                              if (!is_passed_on(request.from, request.to) &&
                                  gate_.passes(request.from, packet)) {
                                  sponsor_.receive(request);
                              }
                          }},
               contact);
}

/// Two members that have both changed their numbers cannot reach each other until a user invites
/// one at its new number.
void Node::find_again(const Invitation& invitation) {
    const Group* group = membership_.joined(invitation.group);
    const NodeId node = invitation.from.id();
    if (group == nullptr || !invitation.from.address) {
        return;
    }
    // One that is up stays so while we take our own modem to have failed.
    if (group->has(node, Status::down) ||
        (group->has(node, Status::up) &&
         channels_.last_heard(node) < context_.now - group->heartbeat)) {
        peers_.reach_at(node, *invitation.from.address);
        liveness_.found_again(node);
    }
}

/// Whether this is a peer's letter to somebody else, replayed to us. From a stranger it gets the
/// benefit of the doubt, since a SIM may be wrong about its own number.
bool Node::is_passed_on(const Profile& from, PhoneNumber to) const {
    const auto known_there = [this, to](const auto& row) {
        return std::ranges::count(row.second.entry_of(context_.id()).node.numbers(), to) > 0;
    };
    return peers_.find(from.id()) != nullptr && !context_.own.has(to) &&
           std::ranges::none_of(membership_.groups(), known_there);
}

void Node::handle(Answer answer, ByteView packet) {
    if (gateway::Service::is_greeting(answer)) {
        gateway_->receive_greeting(answer, packet);
    } else if (sponsor_.issued(answer.token)) {
        // An invitee lives at the number that the user gave, whatever it says itself.
        const auto invitee = sponsor_.invitee(answer.token);
        if (invitee) {
            answer.from.reach_at(*invitee);
        }
        if (invitee ? gate_.passes(answer.from, packet)
                    : gate_.passes_vouched(answer.from, packet)) {
            sponsor_.redeem(answer);
        }
    } else if (joiner_.expects(answer)) {
        if (gate_.passes(answer.from, packet)) {
            joiner_.approved(answer);
        }
    } else if (answer.incarnation > 0 && gate_.passes_vouched(answer.from, packet)) {
        sponsor_.welcome_again(answer.group, answer.from, answer.incarnation);
    }
}

/// Does all that the last input has made possible: a record can bring the key to a held packet, or
/// the member whose records wait, and a changed view moves the circle.
void Node::follow_up() {
    const auto take = [this](const StreamId& from, ByteView record) {
        return take_record(from, record);
    };
    for (;;) {
        if (follow_keys() || keys_tried_ != peers_.all().size()) {
            keys_tried_ = peers_.all().size();
            held_.retry([this](ByteView packet) { return open(packet); });
        }
        follow_restore();
        if (channels_.inbound().offer_records(take)) {
            continue;
        }
        if (const auto changed = membership_.take_changed(); !changed.empty()) {
            follow_views(changed);
        } else if (!arrivals_.empty()) {
            follow_arrival();
        } else if (!follow_recovery() && !strict_.settle() && !gateway_->settle()) {
            multicast_.gaps().answer_late(
                [this](const GroupId& group) { return !recovery_.is_unsure_of(group); });
            return;
        }
    }
}

/// Returns whether any peer has got another key.
bool Node::follow_keys() {
    const std::set<NodeId> rekeyed = peers_.take_rekeyed();
    for (const NodeId& node : rekeyed) {
        membership_.correct_key(node);
    }
    return !rekeyed.empty();
}

void Node::follow_views(const std::map<GroupId, bool>& changed) {
    explore_paths();
    for (const auto& [group, founding] : changed) {
        hosting_.view_changed(group);
        multicast_.view_changed(group);
        liveness_.circle().arrange(group, founding);
        membership_.correct_own_entry(group);
        strict_.look_at(group);
        nearby_.look_at(group);
    }
}

void Node::follow_arrival() {
    const Channels::Arrival arrival = std::move(arrivals_.front());
    arrivals_.erase(arrivals_.begin());
    if (arrival.is_sign_of_life) {
        letters_.heard_from(arrival.from);
    }
    for (const Bulletin& bulletin : arrival.bulletins) {
        take_bulletin(arrival.from, bulletin);
    }
    liveness_.receive(arrival);
    gateway_->receive(arrival);
}

/// Returns false if the record has to wait.
bool Node::take_record(const StreamId& from, ByteView bytes) {
    if (strict::is_strict_record(bytes)) {
        return strict_.take_record(from, bytes);
    }
    if (gateway::is_gateway_record(bytes)) {
        return gateway_->take_record(from, bytes);
    }
    if (cluster::is_cluster_record(bytes)) {
        return take_cluster_record(from.peer, bytes);
    }
    const auto record = decode_record(bytes, {peers_.at(from.peer).profile.key, key()});
    if (!record) {
        ++context_.drops.records;
        channels_.inbound().note_unread(from);
    }
    return !record || take_group_record(from, *record);
}

bool Node::take_group_record(const StreamId& from, const Record& record) {
    // It has no effect by itself, and its message may be heard even if it would not be: this node
    // may be let in between the two.
    if (const auto* renumbering = std::get_if<Renumbering>(&record)) {
        multicast_.receive(from, *renumbering);
        return true;
    }
    const auto stay_before = current_stay(from.group);
    const Joiner::Claim claim = joiner_.claim(from, record);
    // A member that is merely welcomed again still wants what it lacks.
    const bool is_target = claim == Joiner::Claim::installed_as_target;
    if ((claim == Joiner::Claim::installed || is_target) &&
        current_stay(from.group) != stay_before) {
        begin_stay(from, std::get<Welcome>(record), is_target);
    }
    const bool is_message =
        std::holds_alternative<Message>(record) || std::holds_alternative<Relay>(record);
    const auto pass_over = [&] {
        if (is_message) {
            channels_.inbound().note_unread(from);
        }
        return true;
    };
    if (claim == Joiner::Claim::discard) {
        // If no welcome is behind it, another sponsor may have let us in already.
        const auto is_a_welcome = [](ByteView bytes) {
            return !bytes.empty() && bytes.front() == Welcome::type;
        };
        return (!is_message || channels_.inbound().has_record(from, is_a_welcome)) && pass_over();
    }
    if (claim != Joiner::Claim::none) {
        return claim != Joiner::Claim::wait;
    }
    const Group* group = membership_.groups().find(from.group);
    const auto* change = std::get_if<ViewChange>(&record);
    const bool about_the_view = change != nullptr || std::holds_alternative<Welcome>(record);
    if (group != nullptr && !group->is_member() && !about_the_view) {
        return pass_over();
    }
    const Hearing hearing = membership_.hearing(
        from, std::visit([](const auto& any) { return any.incarnation; }, record));
    // A member that states too low an incarnation is not heard, and learns why through a summary.
    const bool seeks_repair = std::holds_alternative<Summary>(record) && group != nullptr &&
                              group->has(from.peer, Status::up);
    if (hearing == Hearing::accept || seeks_repair) {
        return handle(*group, from.peer, record) || pass_over();
    }
    if (hearing == Hearing::discard && change != nullptr) {
        membership_.overhear(from, *change);
    }
    return hearing == Hearing::discard && pass_over();
}

void Node::begin_stay(const StreamId& from, const Welcome& welcome, bool is_target) {
    if (welcome.mode == Mode::strict) {
        strict_.join(from.group, from.peer, is_target);
    } else {
        multicast_.begin_stay(from.group, welcome.positions);
    }
}

/// One that would have to wait is dropped: the record itself is still to come.
void Node::take_bulletin(const NodeId& from, const Bulletin& bulletin) {
    const auto record = decode_record(bulletin.record);
    const auto* change = record ? std::get_if<ViewChange>(&*record) : nullptr;
    const Group* group = membership_.joined(bulletin.group);
    if (change != nullptr && group != nullptr &&
        membership_.hearing({from, bulletin.group}, change->incarnation) == Hearing::accept) {
        handle(*group, from, *record);
    }
}

/// How often we have been readmitted, or nothing if we are no member.
std::optional<std::uint32_t> Node::current_stay(const GroupId& group) const {
    const Group* joined = membership_.joined(group);
    return joined != nullptr ? std::optional(joined->entry_of(context_.id()).readmissions)
                             : std::nullopt;
}

/// Returns false for a record that has had no effect.
bool Node::handle(const Group& group, const NodeId& from, const Record& record) {
    if (group.is_strict() &&
        (std::holds_alternative<Message>(record) || std::holds_alternative<Relay>(record))) {
        return false; // It would be outside the order.
    }
    if (!is_plausible(record, group, from, multicast_.sequencer())) {
        ++context_.drops.records;
        return false;
    }
    // What we were missing, the next node in the circle may be missing too.
    const auto mend = [&](const auto& work) {
        const Heartbeat before = liveness_.reconciler().heartbeat(group, false);
        work();
        if (liveness_.reconciler().heartbeat(group, false) != before) {
            liveness_.circle().hasten(group.id, context_.timers().reaction());
        }
    };
    const bool is_live = group.entry_of(from).is_live();
    bool is_taken = true;
    std::visit(
        Overloaded{[&](const Message& message) {
                       is_taken = multicast_.receive(group, from, message);
                       if (is_taken &&
                           message.number == multicast_.sequencer().position(
                                                 {group.id, short_id(own_member(from))})) {
                           membership_.note_message({from, group.id}, message.number);
                       }
                   },
                   [&](const Renumbering& any) { multicast_.receive({from, group.id}, any); },
                   [&](const UrgentNext& any) { multicast_.receive({from, group.id}, any); },
                   [&](const ViewChange& change) {
                       const auto merge = [&] { membership_.merge({from, group.id}, change); };
                       change.cause == ViewChange::Cause::repair ? mend(merge) : merge();
                   },
                   // A second sponsor has let us in at the same time as the first.
                   [&](const Welcome& welcome) {
                       membership_.merge({from, group.id}, {.entries = welcome.entries()});
                   },
                   [&](const Relay& relay) {
                       mend([&] { is_taken = multicast_.receive(group, from, relay); });
                   },
                   [&](const Done& done) { multicast_.gaps().answered(group, from, done); },
                   [&](const Ask& ask) {
                       if (is_live && !recovery_.is_unsure_of(group.id)) {
                           multicast_.gaps().answer(group, from, ask);
                       }
                   },
                   [&](const Summary& summary) {
                       if (is_live) {
                           liveness_.reconciler().receive(group, from, summary);
                       }
                       if (is_live && summary.is_reply) {
                           recovery_.answered(group, from);
                       }
                   }},
        record);
    return is_taken;
}

bool Node::is_welcome(const StreamId& stream) const {
    const Group* group = membership_.groups().find(stream.group);
    const Entry* entry = group != nullptr ? group->view.find(stream.peer) : nullptr;
    return (entry != nullptr && entry->status != Status::removed) || joiner_.is_sponsor(stream) ||
           (group == nullptr && gateway_->is_welcome(stream));
}

bool Node::is_welcome_anywhere(const NodeId& peer) const {
    const auto is_in = [&](const auto& row) { return is_welcome({peer, row.first}); };
    return gateway_->has_dealings_with(peer) || std::ranges::any_of(membership_.groups(), is_in) ||
           std::ranges::any_of(gateway_->client().stays(), is_in) ||
           std::ranges::any_of(joiner_.prospects(), [&](const Prospect& group) {
               return group.id && is_welcome({peer, *group.id});
           });
}

bool Node::has_link(const StreamId& stream) const {
    const Group* group = membership_.groups().find(stream.group);
    const Entry* entry = group != nullptr ? group->view.find(stream.peer) : nullptr;
    if (entry == nullptr) {
        return true;
    }
    const Reach reach = entry->node.reach_with(group->entry_of(context_.id()).node);
    // A hope that has never come true must not fill the queue, which would stop all sending.
    constexpr std::size_t most_on_hope = 64;
    return reach == Reach::sure ||
           (reach == Reach::perhaps && (peers_.has_had_path(stream.peer) ||
                                        channels_.outbound().backlog(stream) < most_on_hope));
}

bool Node::is_reachable(const StreamId& stream) const {
    const Group* group = membership_.groups().find(stream.group);
    if (group == nullptr) {
        return gateway_->is_reachable(stream);
    }
    return group->view.find(stream.peer) != nullptr && !group->has(stream.peer, Status::down) &&
           !(group->note_of(stream.peer).away_until > context_.now) &&
           !group->stand_in(stream.peer, context_.id());
}

bool Node::is_absent(const NodeId& peer) const {
    return std::ranges::any_of(membership_.groups(),
                               [&](const auto& row) {
                                   const Group& group = row.second;
                                   const Entry* entry = group.view.find(peer);
                                   return group.is_member() && entry != nullptr &&
                                          entry->is_live() && !group.is_present(peer);
                               }) ||
           gateway_->is_silent(peer);
}

void Node::entry_changed(const Group& group, const Entry& entry) {
    sponsor_.entry_changed(group, entry);
    multicast_.entry_changed(group, entry);
    joiner_.entry_changed(group, entry);
    liveness_.entry_changed(group, entry);
    if (entry.status == Status::up && !entry.node.endpoints) {
        // It may have given up its IP link.
        paths_.doubt(entry.node.id(), IpSettings::patience_in_doubt);
    }
}

Positions Node::positions(const GroupId& group) const {
    return multicast_.sequencer().positions(group);
}

} // namespace gcs::protocol
