#include "protocol/modes/strict/record_sender.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::strict {

void RecordSender::send(const Group& group, const NodeId& to, const Record& record,
                        Outbound::Kind kind) {
    const StreamId stream{to, group.id};
    if (to != context_.id() && group.view.find(to) != nullptr && !group.has(to, Status::removed) &&
        outbound_.backlog(stream) < limits::queued_records) {
        outbound_.enqueue(stream, write_record(record), kind);
    }
}

bool RecordSender::is_free(const NodeId& node) const {
    return node == context_.id() || !node_.needs_sms(node);
}

void RecordSender::hasten(const Group& group) {
    for (const NodeId& node : group.others_with(Status::up, context_.id())) {
        outbound_.hasten({node, group.id});
    }
}

void RecordSender::inquire(const Group& group, const NodeId& node) {
    if (node != context_.id() && group.is_present(node)) {
        node_.liveness.monitor.inquire({node, group.id});
    }
}

/// Whether records are still queued for SMS. A record that has not left cannot have been answered.
bool RecordSender::is_sending(const Group& group) const {
    return std::ranges::any_of(group.others_with(Status::up, context_.id()),
                               [&](const NodeId& node) {
                                   return outbound_.backlog({node, group.id}) > 0 && !is_free(node);
                               });
}

unsigned RecordSender::follow(const Group& group, Wait wait, bool is_waiting, int delays) {
    const Timeout* known = waits_.find({group.id, wait});
    if (!is_waiting) {
        end(group.id, wait);
        return 0;
    }
    if (known != nullptr && !is_due(known->until, context_.now)) {
        return 0;
    }
    const bool is_up = known != nullptr && !is_sending(group);
    Timeout& timeout = waits_.edit({group.id, wait});
    timeout.attempts += is_up ? 1 : 0;

    // A modem takes its time to write to each member of a large group.
    constexpr int members_a_delay = 10;
    constexpr unsigned most_doublings = 16;
    constexpr int most_heartbeats = 4;
    // A late ballot in a large group with a long delay could otherwise outlast what can be
    // stored.
    constexpr Duration longest_first = std::chrono::days(365);
    const Duration first = std::min(
        longest_first, context_.timers().delay() *
                           (delays + static_cast<int>(group.view.live_count()) / members_a_delay));
    const Duration longest =
        std::max({first, group.heartbeat * most_heartbeats, context_.timers().memory()});
    timeout.until =
        context_.now + std::min(first * (1 << std::min(timeout.attempts, most_doublings)), longest);
    return is_up ? timeout.attempts : 0;
}

bool RecordSender::has_passed(const GroupId& group, Wait wait, Duration span) {
    if (!waits_.contains({group, wait})) {
        waits_.edit({group, wait}).until = context_.now + span;
    }
    if (is_due(waits_.at({group, wait}).until, context_.now)) {
        waits_.edit({group, wait}).until.reset();
    }
    return !waits_.at({group, wait}).until;
}

void RecordSender::end_all(const GroupId& group) {
    // Erases up to the highest possible value: the values are stored, so a new kind of wait has to
    // come after Wait::end.
    constexpr Wait highest{std::numeric_limits<std::underlying_type_t<Wait>>::max()};
    waits_.erase_between({group, Wait()}, {group, highest});
}

std::set<GroupId> RecordSender::groups_due() const {
    return collect_set(waits_.keys_due(&Timeout::until, context_.now),
                       [](const auto& key) { return key.first; });
}

Outbound::Kind kind_of(const std::vector<Step>& steps) {
    if (steps.empty()) {
        return Outbound::Kind::vote;
    }
    if (std::ranges::any_of(steps, &Step::changes_view)) {
        return Outbound::Kind::membership;
    }
    const auto is_urgent = [](const Step& step) { return step.message.is_urgent.has_value(); };
    return std::ranges::any_of(steps, is_urgent) ? Outbound::Kind::urgent_message
                                                 : Outbound::Kind::message;
}

} // namespace gcs::protocol::strict
