#include "protocol/group/group.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol {

bool Group::changed_within(const MemberId& member, Duration span, Time now) const {
    return now < provenance.at(member).when + span;
}

std::set<NodeId> Group::live_nodes_but(const NodeId& self) const {
    std::set<NodeId> nodes;
    for (const auto& [member, entry] : view.entries()) {
        if (entry.is_live() && entry.node.id() != self) {
            nodes.insert(entry.node.id());
        }
    }
    return nodes;
}

std::vector<MemberInfo> Group::members(Time now, const Timers& timers) const {
    std::vector<MemberInfo> shown;
    for (const auto& [member, entry] : view.entries()) {
        const bool flagged = changed_within(member, timers.flag(), now);
        if (entry.status == Status::up) {
            shown.push_back({member, entry.node, flagged ? Flag::joined : Flag::up});
        } else if (entry.status == Status::down) {
            shown.push_back({member, entry.node, Flag::down});
        } else if (flagged) {
            shown.push_back({member, entry.node, Flag::left, entry.status == Status::removed});
        }
    }
    return shown;
}

bool Group::record(const Entry& entry, const Provenance& origin, const NodeId& self) {
    const bool fits = view.find(entry.member()) != nullptr ||
                      view.entries().size() < limits::view_entries || make_room(self);
    if (!fits || !view.merge(entry)) {
        return false;
    }
    provenance[entry.member()] = origin;
    return true;
}

void Group::forget(MemberId member) {
    view.forget(member);
    provenance.erase(member);
    duties.erase(member);
}

/// Forgets whoever left longest ago, and a removed member only if nobody merely left.
bool Group::make_room(const NodeId& self) {
    std::optional<std::tuple<Status, Time, MemberId>> oldest;
    for (const auto& [member, entry] : view.entries()) {
        const std::tuple candidate(entry.status, provenance.at(member).when, member);
        if (!entry.is_live() && member != own_member(self) && (!oldest || candidate < *oldest)) {
            oldest = candidate;
        }
    }
    if (oldest) {
        forget(std::get<MemberId>(*oldest));
    }
    return oldest.has_value();
}

} // namespace gcs::protocol
