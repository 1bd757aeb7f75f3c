#include "sim/soak/strict_outcome.hpp"

#include "protocol/modes/strict/voter.hpp"

namespace gcs::sim {

using namespace protocol;

void StrictOutcome::rescue(Site& site) {
    const GroupId id = site.peek(record_.group).value().id.value();
    std::vector<std::string> gone;
    std::vector<SiteIndex> left;
    site.act([&](Node& node) {
        const auto circle = node.reports.watchers(id);
        for (const Site& other : record_.world.sites()) {
            if (circle.contains(other.id()) && other.is_running()) {
                left.push_back(other.index());
            }
        }
        std::vector<Member> lost = node.reports.missing(record_.group);
        const GroupInfo info = node.reports.show(record_.group);
        // A node that hears from nobody has to be told who has left or forgotten it, too.
        const auto is_gone = [&](const Member& member) {
            const Site* at = record_.running(member.node.id());
            const auto theirs = at != nullptr ? at->peek(record_.group) : std::nullopt;
            return !theirs || theirs->state >= GroupState::left ||
                   (!node.links.is_connected() && at != &site && theirs->strict &&
                    theirs->strict->obstacle == Obstacle::restored);
        };
        std::ranges::copy_if(info.members, std::back_inserter(lost), is_gone);
        std::ranges::copy_if(info.dropped, std::back_inserter(lost), is_gone);
        for (const Site& other : record_.world.sites()) {
            if (!other.is_running() || !circle.contains(other.id())) {
                record_.asked_to_go.insert(
                    own_member(other.id())); // That node may be about to enter the view.
            }
        }
        for (const Member& member : lost) {
            gone.push_back(member.id.text());
            record_.release(member.id);
            record_.asked_to_go.insert(member.id);
        }
        node.groups.rescue(record_.group, gone);
        forget_what_none_has(left);
        record_.was_rescued = true;
    });
}

std::string StrictOutcome::unsettled() {
    Site* site = record_.most_current_site();
    if (site == nullptr) {
        return "";
    }
    if (record_.report_of(*site).value().obstacle) {
        return fmt::format("Termination01: {} stays blocked", site->name());
    }
    if (std::string fault = check_membership(*site); !fault.empty()) {
        return fault;
    }
    const GroupInfo latest = site->peek(record_.group).value();
    for (const MemberInfo& member : latest.members) {
        if (std::string fault = check_messages(*record_.running(member.node.id()));
            !fault.empty()) {
            return fault;
        }
    }
    return deliveries_.check_unordered();
}

bool StrictOutcome::has_lost_majority() {
    const Site* site = record_.most_current_site();
    if (site == nullptr) {
        return false;
    }
    const std::vector<MemberInfo> members = site->peek(record_.group).value().members;
    const auto can_vote = [this](const MemberInfo& member) {
        const Site* at = record_.running(member.node.id());
        const auto info = at != nullptr ? at->peek(record_.group) : std::nullopt;
        return info && info->strict && info->strict->obstacle != Obstacle::restored &&
               member.flag != Flag::down;
    };
    return std::cmp_less_equal(std::ranges::count_if(members, can_vote), members.size() / 2);
}

void StrictOutcome::forget_what_none_has(const std::vector<SiteIndex>& survivors) {
    Position position = 0;
    ViewNumber view = 0;
    for (const SiteIndex index : survivors) {
        const Listener& listener = record_.listeners[index];
        view = std::max(view, listener.view);
        position = std::max(position, listener.highest());
    }
    for (auto later = record_.order.upper_bound(position); later != record_.order.end();
         later = record_.order.erase(later)) {
        record_.messages[later->second].position.reset();
        record_.messages[later->second].is_owed = false;
        record_.messages[later->second].may_vanish = true;
    }
    for (auto undone = record_.used.upper_bound(view); undone != record_.used.end();
         undone = record_.used.erase(undone)) {
        undone->second.first->insert(undone->second.second);
    }
    record_.views.erase(record_.views.upper_bound(view), record_.views.end());
    record_.between_views.erase(record_.between_views.lower_bound(view),
                                record_.between_views.end());
    std::erase_if(record_.delivered_at,
                  [position](const auto& row) { return row.first.second > position; });
}

std::string StrictOutcome::check_membership(Site& most_current_site) {
    const GroupInfo latest = most_current_site.peek(record_.group).value();
    const ViewNumber number = latest.strict.value().agreement.number;
    std::set<NodeId> in_view;
    std::size_t coordinators = 0;
    for (const MemberInfo& member : latest.members) {
        const Site* site = record_.running(member.node.id());
        const auto report = site != nullptr ? record_.report_of(*site) : std::nullopt;
        if (!report || report->is_leaving) {
            return fmt::format("Termination01: {} has gone or wants to, and is in the view",
                               member.name());
        }
        if (report->obstacle || record_.listeners[site->index()].view != number) {
            return fmt::format("Termination02: {} has not installed view {}", site->name(), number);
        }
        if (record_.listeners[site->index()].is_stopped) {
            return fmt::format("Termination03: {} is still moving", site->name());
        }
        in_view.insert(site->id());
        coordinators += report->is_coordinator ? 1U : 0U;
    }
    if (coordinators != 1) {
        return fmt::format("coordinator: {} nodes take themselves for it", coordinators);
    }
    return check_outsiders(most_current_site, in_view);
}

std::string StrictOutcome::check_outsiders(Site& most_current_site,
                                           const std::set<NodeId>& in_view) {
    const GroupId id = most_current_site.peek(record_.group).value().id.value();
    std::map<NodeId, std::set<NodeId>> circle;
    most_current_site.act([&](const Node& node) { circle = node.reports.watchers(id); });
    for (const Site& site : record_.world.sites()) {
        const auto info = site.peek(record_.group);
        if (in_view.contains(site.id()) || !info) {
            continue;
        }
        if (circle.contains(site.id())) {
            return fmt::format("{}: {} has been let in, and is in no view",
                               info->join_kind == JoinKind::target_of_a_move ? "Termination03"
                                                                             : "Termination02",
                               site.name());
        }
        if (info->strict && !info->strict->obstacle) {
            return fmt::format(
                "minority: {} is outside the view, and does not say that it is blocked",
                site.name());
        }
    }
    return "";
}

std::string StrictOutcome::check_messages(const Site& site) {
    const Listener& listener = record_.listeners[site.index()];
    for (std::size_t index = 0; index < listener.delivered.size(); ++index) {
        const Position position = listener.delivered[index];
        const auto next = record_.order.upper_bound(position);
        const bool is_last = index + 1 == listener.delivered.size();
        if (position > 0 && next != record_.order.end() &&
            (is_last || (listener.delivered[index + 1] > next->first))) {
            return fmt::format("total order: {} has missed position {}, and was not told",
                               site.name(), next->first);
        }
    }
    if (const auto missed =
            deliveries_.first_missed(listener, std::numeric_limits<Position>::max())) {
        return fmt::format("total order: {} has missed position {}, and was not told", site.name(),
                           *missed);
    }
    for (std::size_t number = 0; number < record_.messages.size(); ++number) {
        const Sent& message = record_.messages[number];
        // A message that had no position yet when its author moved is lost if the old node dies
        // just then.
        if (message.member == listener.member && message.is_owed && !message.is_given_up &&
            !message.is_delivered_at_home && record_.world.sites()[message.site].is_running()) {
            return fmt::format("MD2: {} has not delivered its message {}", site.name(), number);
        }
    }
    return "";
}

} // namespace gcs::sim
