#include "protocol/group/liveness/recovery.hpp"

namespace gcs::protocol {
namespace {

/// How many members must answer. A single one could be the very member that has been removed, and
/// not know or not say so.
constexpr std::size_t answers_wanted = 2;

} // namespace

void Recovery::begin(const Group& group) {
    multicast_.hold(group.id);
    // A question that has had no answer yet goes again in the new epoch.
    if (const Inquiry* open = inquiries_.find(group.id);
        open == nullptr || open->rounds > 0 || !open->answered.empty()) {
        inquiries_.edit(group.id) = {.phones_wait =
                                         context_.now + context_.timers().drop(group.heartbeat)};
        ask(group);
    }
}

/// Each round asks the next members, those who are present first.
void Recovery::ask(const Group& group) {
    Inquiry& inquiry = inquiries_.edit(group.id);
    const std::set<NodeId> recipients = group.recipients(context_.id());
    std::vector<NodeId> nodes(recipients.begin(), recipients.end());
    std::erase_if(nodes, [&](const NodeId& node) { return inquiry.answered.contains(node); });
    std::ranges::stable_sort(nodes, {}, [&](const NodeId& node) {
        return std::tuple(inquiry.asked.contains(node), !group.is_present(node),
                          node < context_.id());
    });
    nodes.resize(std::min(nodes.size(), answers_wanted));
    for (const NodeId& node : nodes) {
        const bool is_first_time = inquiry.asked.insert(node).second;
        if (is_first_time || group.is_present(node)) {
            liveness_.reconciler.ask_for_refresh(group, node);
        }
    }
    inquiry.again = context_.now + std::min(context_.timers().patience(inquiry.rounds),
                                            context_.timers().memory());
}

void Recovery::answered(const Group& group, const NodeId& by) {
    if (inquiries_.contains(group.id)) {
        inquiries_.edit(group.id).answered.insert(by);
    }
}

bool Recovery::has_heard_enough(const Group& group, const Inquiry& inquiry) const {
    std::set<NodeId> live = group.others_with(Status::up, context_.id());
    live.merge(group.others_with(Status::down, context_.id()));
    const auto is_live = [&live](const NodeId& node) { return live.contains(node); };
    const auto owes_answer = [&](const NodeId& node) {
        return group.is_present(node) && !inquiry.answered.contains(node);
    };
    const auto answers = std::ranges::count_if(inquiry.answered, is_live);
    return std::cmp_greater_equal(answers, answers_wanted) ||
           (answers > 0 &&
            (inquiry.rounds > 0 || std::ranges::none_of(inquiry.asked, owes_answer)));
}

std::vector<Recovery::Outcome> Recovery::settle() {
    std::vector<Outcome> outcomes;
    for (const GroupId& id : inquiries_.keys()) {
        const Group* group = membership_.groups().find(id);
        if (group == nullptr) {
            inquiries_.erase(id);
            continue;
        }
        const bool is_refreshed = has_heard_enough(*group, inquiries_.at(id));
        if (is_refreshed || !group->is_member() || !group->has_peers(context_.id())) {
            inquiries_.erase(id);
        } else if (!group->recipients(context_.id()).empty()) {
            if (is_due(inquiries_.at(id).phones_wait, context_.now)) {
                inquiries_.edit(id).phones_wait.reset();
                outcomes.push_back({id, false});
            }
            continue;
        }
        // Members that have all been dropped are still asked, should one come back.
        if (is_refreshed || multicast_.held().is_holding(id)) {
            multicast_.release(*group);
            outcomes.push_back({id, is_refreshed});
        }
    }
    return outcomes;
}

void Recovery::expire() {
    for (const GroupId& id : inquiries_.keys_due(&Inquiry::again, context_.now)) {
        Inquiry& inquiry = inquiries_.edit(id);
        inquiry.again.reset();
        const Group* group = membership_.joined(id);
        if (group == nullptr) {
            continue;
        }
        if (!liveness_.connectivity.is_connected()) {
            inquiry.again = context_.now + context_.timers().patience(0);
            continue;
        }
        ++inquiry.rounds;
        if (has_heard_enough(*group, inquiry)) {
            continue;
        }
        // A member that has us as gone answers nothing but a probe.
        for (const NodeId& node : inquiry.asked) {
            if (group->is_present(node)) {
                liveness_.monitor.inquire({node, id});
            }
        }
        ask(*group);
    }
}

} // namespace gcs::protocol
