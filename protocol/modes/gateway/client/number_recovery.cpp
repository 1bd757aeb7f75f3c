#include "protocol/modes/gateway/client/number_recovery.hpp"

namespace gcs::protocol::gateway {

void NumberRecovery::hold_messages(bool has_just_started) {
    for (const auto& [group, membership] : state_.memberships) {
        if (has_just_started && membership.unproven_from) {
            // The unproven messages are from before the backup.
            state_.memberships.edit(group).unproven_from.reset();
        }
        if (membership.state == GroupState::member) {
            state_.held.begin(group);
        }
    }
}

void NumberRecovery::release_messages(const GroupId& group) {
    submit_renumbered(group, collect(state_.held.end(group), [](const HeldMessages::Held& held) {
                          return PackedMessage{held.message.number, held.message.run,
                                               pack_content(held.message.content),
                                               held.urgency == Urgency::urgent};
                      }));
}

void NumberRecovery::note_proven_numbers() {
    for (const auto& [group, membership] : state_.memberships) {
        if (!membership.unproven_from || membership.is_attaching || !state_.uplink.gateway()) {
            continue;
        }
        const PackedMessage* first =
            state_.written.find({group, state_.self()}, *membership.unproven_from);
        if (first == nullptr) {
            state_.memberships.edit(group).unproven_from.reset();
        } else if (!state_.channels.outbound().messages.is_in_doubt(
                       state_.stream_of(group), first->id(group, state_.self()))) {
            state_.memberships.edit(group).unproven_from = first_of_a_later_run(group, *first);
        }
    }
}

/// On a sign of a restore, marks the numbers that may be taken. They begin at the first unproven
/// message, since we may have been restarted again after the restore.
void NumberRecovery::doubt_numbers(const GroupId& group) {
    ClientMembership& membership = state_.memberships.edit(group);
    membership.doubted_from =
        membership.doubted_from.value_or(membership.unproven_from.value_or(membership.last + 1));
}

/// Adopts a hop above ours, which is a sign of a restore. New messages then wait for the welcome
/// that names our last number, since a message that had to be renumbered would arrive after later
/// ones.
void NumberRecovery::catch_up_with(const GroupId& group, Incarnation hop) {
    if (hop > state_.memberships.at(group).hop) {
        state_.memberships.edit(group).hop = hop;
        doubt_numbers(group);
        if (state_.memberships.at(group).state == GroupState::member) {
            state_.held.begin(group);
        }
    }
}

/// The gateways may have discarded the messages that our numbers stand for, so none can say for
/// sure which are taken. Every message in doubt is sent again, and a member skips those that it has
/// had.
bool NumberRecovery::go_on_after(const GroupId& group, MessageNumber last) {
    ClientMembership& membership = state_.memberships.edit(group);
    const AuthorKey own{group, state_.self()};
    const bool is_ahead = last > membership.last && leaves_room(last);
    if (is_ahead) {
        doubt_numbers(group);
        membership.last = last;
    }
    if (!membership.doubted_from) {
        return false;
    }
    std::vector<PackedMessage> doubted;
    for (const Log::Kept& kept : state_.written.from(own, 1)) {
        if (kept.message.number >= membership.doubted_from ||
            (is_ahead && kept.message.run == state_.context.run)) {
            doubted.push_back(kept.message);
        }
    }
    membership.doubted_from = membership.unproven_from = std::nullopt;
    for (const PackedMessage& message : doubted) {
        state_.written.erase(own, message.number);
    }
    submit_renumbered(group, doubted);
    return !doubted.empty();
}

bool NumberRecovery::settle_clash(const GroupId& group, const Clash& clash) {
    const AuthorKey own{group, state_.self()};
    if (state_.written.find(own, clash.number) == nullptr || !leaves_room(clash.last)) {
        return false;
    }
    doubt_numbers(group);
    // The numbers of a run follow each other, so the earlier ones are taken too, though no gateway
    // may keep the messages that would show it.
    if (!clash.is_late) {
        const RunTag run = state_.written.at(own, clash.number).message.run;
        const auto kept = state_.written.from(own, 1);
        const auto first =
            std::ranges::find(kept, run, [](const Log::Kept& any) { return any.message.run; });
        auto& doubted_from = state_.memberships.edit(group).doubted_from;
        doubted_from = std::min(*doubted_from, (*first).message.number);
    }
    go_on_after(group, clash.last);
    if (const PackedMessage* kept = state_.written.find(own, clash.number)) {
        const PackedMessage displaced = *kept;
        state_.written.erase(own, clash.number);
        submit_renumbered(group, {displaced});
    }
    return true;
}

/// The first message after `proven` whose number is still unproven. A confirmed message proves only
/// the numbers of its own run. A renumbered message has a free number, and needs no proof.
std::optional<MessageNumber>
NumberRecovery::first_of_a_later_run(const GroupId& group, const PackedMessage& proven) const {
    for (const Log::Kept& kept : state_.written.from({group, state_.self()}, proven.number)) {
        if (const PackedMessage& later = kept.message;
            later.run != proven.run && later.run != state_.memberships.at(group).proven_run &&
            !later.former) {
            return later.number;
        }
    }
    return std::nullopt;
}

/// Sends the messages again under new numbers. They get a new run tag too, since this run may have
/// given such a number to another message.
void NumberRecovery::submit_renumbered(const GroupId& group,
                                       const std::vector<PackedMessage>& messages) {
    const auto run = messages.empty() ? RunTag() : state_.context.random.draw<RunTag>();
    for (const PackedMessage& message : messages) {
        const PackedMessage again =
            message.renumbered({run, ++state_.memberships.edit(group).last});
        state_.written.add({group, state_.self()}, again, true);
        own_.submit(group, again);
    }
}

} // namespace gcs::protocol::gateway
