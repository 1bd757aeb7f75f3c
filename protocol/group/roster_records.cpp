#include "protocol/group/roster_records.hpp"

#include "common/overloaded.hpp"
#include "protocol/group/plausibility.hpp"

namespace gcs::protocol {

bool RosterRecords::take(const StreamId& from, ByteView bytes) {
    const auto record =
        decode_record(bytes, {node_.peers.at(from.peer).profile.key, node_.context.identity.key()});
    if (!record) {
        ++node_.context.drops.records;
        node_.channels.inbound().note_unread(from);
    }
    return !record || take(from, *record);
}

bool RosterRecords::take(const StreamId& from, const Record& record) {
    // A renumbering is always taken. It has no effect by itself, and its message may be heard even
    // if the renumbering would not be: this node may be let in between the two.
    if (const auto* renumbering = std::get_if<Renumbering>(&record)) {
        node_.multicast.receive(from, *renumbering);
        return true;
    }
    const auto readmissions = readmissions_in(from.group);
    const Joiner::Claim claim = node_.joiner.claim(from, record);
    // A member that is merely welcomed again still wants what it lacks.
    const bool is_target = claim == Joiner::Claim::installed_as_target;
    if ((claim == Joiner::Claim::installed || is_target) &&
        readmissions_in(from.group) != readmissions) {
        node_.membership.mode_of(node_.membership.groups().at(from.group))
            .begin_membership(from, std::get<Welcome>(record), is_target);
    }
    const bool is_message = std::holds_alternative<Message>(record) ||
                            std::holds_alternative<Relay>(record) ||
                            std::holds_alternative<PrivateMessage>(record);
    const auto pass_over = [&] {
        if (is_message) {
            node_.channels.inbound().note_unread(from);
        }
        return true;
    };
    if (claim == Joiner::Claim::discard) {
        // A message waits unless a welcome follows it in the stream, since another sponsor may have
        // let us in already.
        const auto is_a_welcome = [](ByteView bytes) {
            return !bytes.empty() && bytes.front() == Welcome::type;
        };
        return (!is_message || node_.channels.inbound().has_record(from, is_a_welcome)) &&
               pass_over();
    }
    if (claim != Joiner::Claim::none) {
        return claim != Joiner::Claim::wait;
    }
    const Group* group = node_.membership.groups().find(from.group);
    const auto* change = std::get_if<ViewChange>(&record);
    const bool about_the_view = change != nullptr || std::holds_alternative<Welcome>(record);
    if (group != nullptr && !group->is_member() && !about_the_view) {
        return pass_over();
    }
    const SenderVerdict verdict = node_.membership.judge_sender(
        from, std::visit([](const auto& any) { return any.incarnation; }, record));
    // A member that states too low an incarnation is not heard, and learns why through a summary.
    const bool seeks_repair = std::holds_alternative<Summary>(record) && group != nullptr &&
                              group->has(from.peer, Status::up);
    if (verdict == SenderVerdict::accept || seeks_repair) {
        return handle(*group, from.peer, record) || pass_over();
    }
    if (verdict == SenderVerdict::discard && change != nullptr) {
        node_.membership.note_discarded(from, *change);
    }
    return verdict == SenderVerdict::discard && pass_over();
}

/// A bulletin that would have to wait is dropped, since the same record is still to come in the
/// stream.
void RosterRecords::take_bulletin(const NodeId& from, const Bulletin& bulletin) {
    const auto record = decode_record(bulletin.record);
    const auto* change = record ? std::get_if<ViewChange>(&*record) : nullptr;
    const Group* group = node_.membership.joined(bulletin.group);
    if (change != nullptr && group != nullptr &&
        node_.membership.judge_sender({from, bulletin.group}, change->incarnation) ==
            SenderVerdict::accept) {
        handle(*group, from, *record);
    }
}

/// How often we have been readmitted, or nothing if we are no member.
std::optional<std::uint32_t> RosterRecords::readmissions_in(const GroupId& group) const {
    const Group* joined = node_.membership.joined(group);
    return joined != nullptr ? std::optional(joined->entry_of(node_.context.id()).readmissions)
                             : std::nullopt;
}

/// Returns false for a record that has had no effect.
bool RosterRecords::handle(const Group& group, const NodeId& from, const Record& record) {
    if (!is_plausible(record, group, from, node_.multicast.sequencer())) {
        ++node_.context.drops.records;
        return false;
    }
    // Runs a repair, and sends the next heartbeat early if that changed anything: the next node in
    // the circle may be missing what we were.
    const auto mend = [&](const auto& work) {
        const Heartbeat before = node_.liveness.reconciler.heartbeat(group, false);
        work();
        if (node_.liveness.reconciler.heartbeat(group, false) != before) {
            node_.liveness.circle.hasten(group.id, node_.context.timers().reaction());
        }
    };
    bool is_taken = true;
    const auto pass_to_mode = [&](const auto&) {
        is_taken = node_.membership.mode_of(group).receive(group, from, record);
    };
    std::visit(
        Overloaded{[&](const ViewChange& change) {
                       const auto merge = [&] {
                           if (!node_.membership.merge({from, group.id}, change)) {
                               node_.liveness.reconciler.ask_for_summary(group, from);
                           }
                       };
                       change.cause == ViewChange::Cause::repair ? mend(merge) : merge();
                       if (change.grants && group.roles) {
                           // The next record may release what a new reader has waiting.
                           node_.multicast.view_changed(group.id);
                       }
                   },
                   // A second sponsor has let us in at the same time as the first.
                   [&](const Welcome& welcome) {
                       node_.membership.merge({from, group.id}, {.entries = welcome.entries(),
                                                                 .old_nodes = welcome.old_nodes,
                                                                 .grants = welcome.grants});
                   },
                   [&](const Relay& relay) { mend([&] { pass_to_mode(relay); }); },
                   [&](const Summary& summary) {
                       if (group.entry_of(from).is_live()) {
                           node_.liveness.reconciler.receive(group, from, summary);
                           if (summary.is_reply) {
                               node_.recovery.answered(group, from);
                           }
                       }
                   },
                   [&](const PrivateMessage& message) {
                       is_taken = node_.private_messages.receive({from, group.id}, message);
                   },
                   [&](const ReleaseNote& note) { node_.releases.receive(group, from, note); },
                   pass_to_mode},
        record);
    return is_taken;
}

} // namespace gcs::protocol
