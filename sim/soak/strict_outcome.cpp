// What has to hold in a strict group once faults have stopped.

#include "sim/soak/strict_auditor.hpp"

namespace gcs::sim {

using namespace protocol;

Site* StrictAuditor::running(const NodeId& node) {
    const auto found = std::ranges::find(world_.sites(), node, &Site::id);
    return found != world_.sites().end() && found->is_running() ? &*found : nullptr;
}

Site* StrictAuditor::foremost() {
    Site* best = nullptr;
    std::tuple<ViewNumber, bool, bool> best_claim;
    for (Site& site : world_.sites()) {
        if (const auto report = report_of(site)) {
            const std::tuple claim(report->agreement.number, !report->obstacle,
                                   report->obstacle != Obstacle::disconnected);
            if (claim > best_claim) {
                best = &site;
                best_claim = claim;
            }
        }
    }
    return best;
}

bool StrictAuditor::has_lost_majority() {
    const Site* site = foremost();
    if (site == nullptr) {
        return false;
    }
    const std::vector<MemberInfo> members = site->peek(group_).value().members;
    const auto can_vote = [this](const MemberInfo& member) {
        const Site* at = running(member.node.id());
        const auto info = at != nullptr ? at->peek(group_) : std::nullopt;
        return info && info->strict && info->strict->obstacle != Obstacle::restored &&
               member.flag != Flag::down;
    };
    return std::cmp_less_equal(std::ranges::count_if(members, can_vote), members.size() / 2);
}

void StrictAuditor::rescue(Site& site) {
    const GroupId id = site.peek(group_).value().id.value();
    std::vector<std::string> gone;
    std::vector<SiteIndex> left;
    site.act([&](Node& node) {
        const auto circle = node.watchers(id);
        for (const Site& other : world_.sites()) {
            if (circle.contains(other.id()) && other.is_running()) {
                left.push_back(other.index());
            }
        }
        std::vector<Member> lost = node.missing(group_);
        const GroupInfo info = node.show(group_);
        // A node that hears from nobody has to be told who has left or forgotten it, too.
        const auto is_gone = [&](const Member& member) {
            const Site* at = running(member.node.id());
            const auto theirs = at != nullptr ? at->peek(group_) : std::nullopt;
            return !theirs || theirs->state >= GroupState::left ||
                   (!node.is_connected() && at != &site && theirs->strict &&
                    theirs->strict->obstacle == Obstacle::restored);
        };
        std::ranges::copy_if(info.members, std::back_inserter(lost), is_gone);
        std::ranges::copy_if(info.dropped, std::back_inserter(lost), is_gone);
        for (const Site& other : world_.sites()) {
            if (!other.is_running() || !circle.contains(other.id())) {
                asked_to_go_.insert(own_member(other.id())); // It may be about to get a seat.
            }
        }
        for (const Member& member : lost) {
            gone.push_back(member.id.text());
            release(member.id);
            asked_to_go_.insert(member.id);
        }
        node.rescue(group_, gone);
        forget_what_none_has(left);
        was_rescued_ = true;
    });
}

void StrictAuditor::forget_what_none_has(const std::vector<SiteIndex>& survivors) {
    Position position = 0;
    ViewNumber view = 0;
    for (const SiteIndex index : survivors) {
        const Listener& listener = listeners_[index];
        view = std::max(view, listener.view);
        position = std::max(position,
                            listener.delivered.empty() ? 0 : std::ranges::max(listener.delivered));
    }
    for (auto later = order_.upper_bound(position); later != order_.end();
         later = order_.erase(later)) {
        messages_[later->second].position.reset();
        messages_[later->second].is_owed = false;
        messages_[later->second].may_vanish = true;
    }
    for (auto undone = used_.upper_bound(view); undone != used_.end();
         undone = used_.erase(undone)) {
        undone->second.first->insert(undone->second.second);
    }
    views_.erase(views_.upper_bound(view), views_.end());
    between_views_.erase(between_views_.lower_bound(view), between_views_.end());
    std::erase_if(delivered_at_,
                  [position](const auto& row) { return row.first.second > position; });
}

std::string StrictAuditor::unsettled() {
    Site* site = foremost();
    if (site == nullptr) {
        return "";
    }
    if (report_of(*site).value().obstacle) {
        return fmt::format("Termination01: {} stays blocked", site->name());
    }
    if (std::string fault = check_membership(*site); !fault.empty()) {
        return fault;
    }
    const GroupInfo latest = site->peek(group_).value();
    for (const MemberInfo& member : latest.members) {
        if (std::string fault = check_messages(*running(member.node.id())); !fault.empty()) {
            return fault;
        }
    }
    return check_unordered();
}

std::string StrictAuditor::check_membership(Site& foremost) {
    const GroupInfo latest = foremost.peek(group_).value();
    const ViewNumber number = latest.strict.value().agreement.number;
    std::set<NodeId> in_view;
    std::size_t coordinators = 0;
    for (const MemberInfo& member : latest.members) {
        const Site* site = running(member.node.id());
        const auto report = site != nullptr ? report_of(*site) : std::nullopt;
        if (!report || report->is_leaving) {
            return fmt::format("Termination01: {} has gone or wants to, and is in the view",
                               member.name());
        }
        if (report->obstacle || listeners_[site->index()].view != number) {
            return fmt::format("Termination02: {} has not installed view {}", site->name(), number);
        }
        if (listeners_[site->index()].is_stopped) {
            return fmt::format("Termination03: {} is still moving", site->name());
        }
        in_view.insert(site->id());
        coordinators += report->is_coordinator ? 1U : 0U;
    }
    if (coordinators != 1) {
        return fmt::format("coordinator: {} nodes take themselves for it", coordinators);
    }
    return check_outsiders(foremost, in_view);
}

std::string StrictAuditor::check_outsiders(Site& foremost, const std::set<NodeId>& in_view) {
    const GroupId id = foremost.peek(group_).value().id.value();
    std::map<NodeId, std::set<NodeId>> circle;
    foremost.act([&](const Node& node) { circle = node.watchers(id); });
    for (const Site& site : world_.sites()) {
        const auto info = site.peek(group_);
        if (in_view.contains(site.id()) || !info) {
            continue;
        }
        if (circle.contains(site.id())) {
            return fmt::format("{}: {} has been let in, and is in no view",
                               info->role == Role::target_of_a_move ? "Termination03"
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

std::string StrictAuditor::check_messages(const Site& site) {
    const Listener& listener = listeners_[site.index()];
    for (std::size_t index = 0; index < listener.delivered.size(); ++index) {
        const Position position = listener.delivered[index];
        const auto next = order_.upper_bound(position);
        const bool is_last = index + 1 == listener.delivered.size();
        if (position > 0 && next != order_.end() &&
            (is_last || (listener.delivered[index + 1] > next->first))) {
            return fmt::format("total order: {} has missed position {}, and was not told",
                               site.name(), next->first);
        }
    }
    if (const auto missed = first_missed(listener, std::numeric_limits<Position>::max())) {
        return fmt::format("total order: {} has missed position {}, and was not told", site.name(),
                           *missed);
    }
    for (std::size_t number = 0; number < messages_.size(); ++number) {
        const Sent& message = messages_[number];
        // What had no place yet when its author moved is lost if the old node dies just then.
        if (message.member == listener.member && message.is_owed && !message.is_delivered_at_home &&
            world_.sites()[message.site].is_running()) {
            return fmt::format("MD2: {} has not delivered its message {}", site.name(), number);
        }
    }
    return "";
}

} // namespace gcs::sim
