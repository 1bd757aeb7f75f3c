#include "protocol/strict/submitter.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;

Submitter::Submitter(Context& context, Courier& courier, History& history, Docket& docket)
    : context_(context), courier_(courier), history_(history), docket_(docket),
      pending_(context.ledger, "strict messages"), progress_(context.ledger, "strict progress") {}

Saying Submitter::draft(const GroupId& group, const Content& content, Urgency urgency) const {
    check_content(content);
    return {context_.run, progress_.contains(group) ? progress_.at(group).serial : 0,
            pack_content(content), urgency == Urgency::urgent ? std::optional(true) : std::nullopt};
}

void Submitter::add(const GroupId& group, const Saying& saying) {
    if (std::cmp_greater_equal(std::ranges::distance(rows_of(group)), limits::unordered_messages)) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting to be ordered, which is the limit",
               limits::unordered_messages);
    }
    progress_.edit(group).serial = saying.serial + 1;
    append(group, saying);
}

/// The lowest keys are left free for what is inherited.
void Submitter::append(const GroupId& group, const Saying& saying) {
    const Rows rows = rows_of(group);
    const std::uint64_t next = rows.empty() ? 0 : rows.back().first.second + 1;
    pending_.edit({group, std::max<std::uint64_t>(next, limits::unordered_messages)}) = {saying};
}

void Submitter::inherit(const GroupId& group, std::uint32_t index, const Saying& saying,
                        bool goes_first) {
    if (goes_first) {
        pending_.edit({group, index}) = {saying};
    } else {
        append(group, saying);
    }
}

std::vector<Saying> Submitter::pending(const GroupId& group) const {
    std::vector<Saying> sayings;
    for (const auto& [key, message] : rows_of(group)) {
        sayings.push_back(message.saying);
    }
    return sayings;
}

std::vector<Saying> Submitter::untouched(const GroupId& group) const {
    std::vector<Saying> sayings;
    for (const auto& [key, message] : rows_of(group)) {
        if (message.number == 0) {
            sayings.push_back(message.saying);
        }
    }
    return sayings;
}

bool Submitter::withdraw(const GroupId& group, const Saying& saying) {
    const Rows rows = rows_of(group);
    const auto row = std::ranges::find_if(
        rows, [&saying](const auto& any) { return any.second.saying == saying; });
    if (row == rows.end()) {
        return false;
    }
    if (row->second.number > 0) {
        courier_.end(group, Wait::submission);
    }
    pending_.erase(row->first);
    return true;
}

std::vector<Saying> Submitter::withdraw_through(const GroupId& group, MessageNumber said) {
    std::vector<Saying> doubtful;
    for (const auto& [key, message] : rows_of(group)) {
        if (message.number > 0 && message.number <= said) {
            doubtful.push_back(message.saying);
        }
    }
    for (const Saying& saying : doubtful) {
        withdraw(group, saying);
    }
    return doubtful;
}

void Submitter::note_restore(const GroupId& group) {
    for (const auto& [key, message] : rows_of(group)) {
        pending_.edit(key).number = 1;
    }
}

void Submitter::settle(const Attendance& room, bool is_held) {
    const Group& group = room.group;
    const std::optional<NodeId> leader = room.leader();
    if (!has_pending(group.id) || is_held || !room.votes() || !leader) {
        courier_.end(group.id, Wait::submission);
        courier_.end(group.id, Wait::more_messages);
        return;
    }
    const Progress known = progress_.contains(group.id) ? progress_.at(group.id) : Progress();
    if (known.leader != leader || known.badge != room.badge) {
        progress_.edit(group.id) = {known.serial, *leader, room.badge};
        courier_.end(group.id, Wait::submission);
    }
    if (!is_gathering(room)) {
        hand_in(room, *leader);
    }
    const bool is_waiting =
        leader != room.self && progress_.at(group.id).through > room.own()->said;
    const unsigned attempt = courier_.follow(group, Wait::submission, is_waiting, 8);
    if (attempt > 0) {
        courier_.inquire(group, *leader);
        history_.ask(group, *leader);
    }
    // The first time, it is more likely the leader that waits for somebody.
    if (attempt > 1) {
        progress_.edit(group.id).through = 0;
        hand_in(room, *leader);
        history_.ask_around(group, attempt);
    }
}

bool Submitter::is_gathering(const Attendance& room) {
    const Group& group = room.group;
    const auto is_free = [this](const NodeId& node) { return courier_.is_free(node); };
    const auto cannot_wait = [](const auto& row) {
        return row.second.number > 0 || row.second.saying.is_urgent;
    };
    if (group.wait == Duration() || std::ranges::all_of(room.present, is_free) ||
        std::ranges::any_of(rows_of(group.id), cannot_wait) ||
        courier_.has_passed(group.id, Wait::more_messages, group.wait)) {
        courier_.end(group.id, Wait::more_messages);
        return false;
    }
    return true;
}

/// How many messages, from the first, may be with the leader. One that could not leave now stays
/// here, where it can still be cancelled, and be overtaken by an urgent one if it is held for
/// money.
std::size_t Submitter::count_ready(const Attendance& room, const NodeId& leader) {
    const GroupId& id = room.group.id;
    const auto is_free = [this](const NodeId& node) { return courier_.is_free(node); };
    const bool costs_nothing =
        leader == room.self ? std::ranges::all_of(room.present, is_free) : is_free(leader);
    if (costs_nothing || (courier_.is_connected() && courier_.pays_for_messages())) {
        return limits::undecided_messages;
    }
    std::vector<Pending> messages;
    std::ranges::copy(std::views::values(rows_of(id)), std::back_inserter(messages));
    auto first_waiting = std::ranges::find(messages, 0U, &Pending::number);
    if (!courier_.pays_for_messages()) {
        const auto is_urgent = [](const Pending& any) { return any.saying.is_urgent.has_value(); };
        first_waiting = std::stable_partition(first_waiting, messages.end(), is_urgent);
        for (auto message = messages.begin(); const auto& [key, before] : rows_of(id)) {
            if (message->saying != before.saying) {
                pending_.edit(key) = *message;
            }
            ++message;
        }
    }
    const auto ready = static_cast<std::size_t>(first_waiting - messages.begin());
    if (ready > limits::undecided_messages && !courier_.pays_for_messages()) {
        courier_.hasten(room.group);
    }
    return std::min(ready, limits::undecided_messages);
}

void Submitter::hand_in(const Attendance& room, const NodeId& leader) {
    const GroupId& id = room.group.id;
    const std::size_t ready = count_ready(room, leader);
    MessageNumber number = room.own()->said;
    for (const auto& [key, message] : rows_of(id) | std::views::take(ready)) {
        if (++number <= progress_.at(id).through) {
            continue;
        }
        progress_.edit(id).through = pending_.edit(key).number = number;
        const Submission submission{room.badge, number, message.saying};
        if (leader == room.self) {
            docket_.file(id, leader, submission);
        } else {
            courier_.send(room.group, leader, submission, kind_of({{.saying = message.saying}}));
        }
    }
}

void Submitter::forget(const GroupId& group) {
    pending_.erase_between({group, 0}, {group, std::numeric_limits<std::uint64_t>::max()});
    // The serial goes on, or a message of a later stay could get the id of an earlier one.
    if (progress_.contains(group)) {
        progress_.edit(group) = {progress_.at(group).serial};
    }
}

} // namespace gcs::protocol::strict
