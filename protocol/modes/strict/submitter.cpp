#include "protocol/modes/strict/submitter.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;

PackedMessage Submitter::draft(const GroupId& group, const Content& content,
                               Urgency urgency) const {
    check_content(content);
    return {context_.run, progress_.get(group).serial, pack_content(content),
            urgency == Urgency::urgent ? std::optional(true) : std::nullopt};
}

void Submitter::add(const GroupId& group, const PackedMessage& message) {
    if (std::cmp_greater_equal(std::ranges::distance(rows_of(group)), limits::unordered_messages)) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting to be ordered, which is the limit",
               limits::unordered_messages);
    }
    progress_.edit(group).serial = message.serial + 1;
    append(group, message);
}

/// The lowest keys are left free for messages that are handed over from the member's former node.
void Submitter::append(const GroupId& group, const PackedMessage& message) {
    const Rows rows = rows_of(group);
    const std::uint64_t next = rows.empty() ? 0 : rows.back().first.second + 1;
    pending_.edit({group, std::max<std::uint64_t>(next, limits::unordered_messages)}) = {message};
}

void Submitter::add_handed_over(const GroupId& group, std::uint32_t index,
                                const PackedMessage& message, bool goes_first) {
    if (goes_first) {
        pending_.edit({group, index}) = {message};
    } else {
        append(group, message);
    }
}

std::vector<PackedMessage> Submitter::pending(const GroupId& group) const {
    return collect(rows_of(group), [](const auto& row) { return row.second.message; });
}

std::vector<PackedMessage> Submitter::unsubmitted(const GroupId& group) const {
    std::vector<PackedMessage> messages;
    for (const auto& [key, message] : rows_of(group)) {
        if (message.number == 0) {
            messages.push_back(message.message);
        }
    }
    return messages;
}

void Submitter::withdraw(const GroupId& group, const PackedMessage& message) {
    const Rows rows = rows_of(group);
    const auto row = std::ranges::find_if(
        rows, [&message](const auto& any) { return any.second.message == message; });
    if (row == rows.end()) {
        return;
    }
    if (row->second.number > 0) {
        sender_.end(group, Wait::submission);
    }
    pending_.erase(row->first);
}

std::vector<PackedMessage> Submitter::withdraw_through(const GroupId& group,
                                                       MessageNumber ordered) {
    std::vector<PackedMessage> doubtful;
    for (const auto& [key, message] : rows_of(group)) {
        if (message.number > 0 && message.number <= ordered) {
            doubtful.push_back(message.message);
        }
    }
    for (const PackedMessage& message : doubtful) {
        withdraw(group, message);
    }
    return doubtful;
}

void Submitter::note_restore(const GroupId& group) {
    for (const auto& [key, message] : rows_of(group)) {
        pending_.edit(key).number = 1;
    }
}

void Submitter::settle(const Availability& voters, bool is_held) {
    const Group& group = voters.group;
    const std::optional<NodeId> leader = voters.leader();
    if (!has_pending(group.id) || is_held || !voters.votes() || !leader) {
        sender_.end(group.id, Wait::submission);
        sender_.end(group.id, Wait::more_messages);
        return;
    }
    const Progress known = progress_.get(group.id);
    if (known.leader != leader || known.token != voters.token) {
        progress_.edit(group.id) = {known.serial, *leader, voters.token};
        sender_.end(group.id, Wait::submission);
    }
    if (!is_gathering(voters)) {
        hand_in(voters, *leader);
    }
    const bool is_waiting =
        leader != voters.self && progress_.at(group.id).through > voters.own()->ordered;
    const unsigned attempt = sender_.follow(group, Wait::submission, is_waiting, 8);
    if (attempt > 0) {
        sender_.inquire(group, *leader);
        history_.ask(group, *leader);
    }
    // The first time-out repeats nothing: more likely the leader is itself waiting for a voter.
    if (attempt > 1) {
        progress_.edit(group.id).through = 0;
        hand_in(voters, *leader);
        history_.ask_around(group, attempt);
    }
}

bool Submitter::is_gathering(const Availability& voters) {
    const Group& group = voters.group;
    const auto is_free = [this](const NodeId& node) { return sender_.is_free(node); };
    const auto cannot_wait = [](const auto& row) {
        return row.second.number > 0 || row.second.message.is_urgent;
    };
    if (group.wait == Duration() || std::ranges::all_of(voters.present, is_free) ||
        std::ranges::any_of(rows_of(group.id), cannot_wait) ||
        sender_.has_passed(group.id, Wait::more_messages, group.wait)) {
        sender_.end(group.id, Wait::more_messages);
        return false;
    }
    return true;
}

/// How many messages, from the first, may be submitted. A message that could not leave at once
/// stays here, where it can still be cancelled, and be overtaken by an urgent one if the budget
/// holds it back.
std::size_t Submitter::count_ready(const Availability& voters, const NodeId& leader) {
    const GroupId& id = voters.group.id;
    const auto is_free = [this](const NodeId& node) { return sender_.is_free(node); };
    const bool costs_nothing =
        leader == voters.self ? std::ranges::all_of(voters.present, is_free) : is_free(leader);
    if (costs_nothing || (sender_.is_connected() && sender_.pays_for_messages())) {
        return limits::undecided_messages;
    }
    auto messages = collect(rows_of(id), [](const auto& row) { return row.second; });
    auto first_waiting = std::ranges::find(messages, 0U, &Pending::number);
    if (!sender_.pays_for_messages()) {
        const auto is_urgent = [](const Pending& any) { return any.message.is_urgent.has_value(); };
        first_waiting = std::stable_partition(first_waiting, messages.end(), is_urgent);
        for (auto message = messages.begin(); const auto& [key, before] : rows_of(id)) {
            if (message->message != before.message) {
                pending_.edit(key) = *message;
            }
            ++message;
        }
    }
    const auto ready = static_cast<std::size_t>(first_waiting - messages.begin());
    if (ready > limits::undecided_messages && !sender_.pays_for_messages()) {
        sender_.hasten(voters.group);
    }
    return std::min(ready, limits::undecided_messages);
}

void Submitter::hand_in(const Availability& voters, const NodeId& leader) {
    const GroupId& id = voters.group.id;
    const std::size_t ready = count_ready(voters, leader);
    MessageNumber number = voters.own()->ordered;
    for (const auto& [key, message] : rows_of(id) | std::views::take(ready)) {
        if (++number <= progress_.at(id).through) {
            continue;
        }
        progress_.edit(id).through = pending_.edit(key).number = number;
        const Submission submission{voters.token, number, message.message};
        if (leader == voters.self) {
            inbox_.file(id, leader, submission);
        } else {
            sender_.send(voters.group, leader, submission, kind_of({{.message = message.message}}));
        }
    }
}

void Submitter::forget(const GroupId& group) {
    pending_.erase_between({group, 0}, {group, std::numeric_limits<std::uint64_t>::max()});
    // The serial is kept, or a message of a later membership could get the id of an earlier one.
    if (progress_.contains(group)) {
        progress_.edit(group) = {progress_.at(group).serial};
    }
}

} // namespace gcs::protocol::strict
