#include "protocol/group/liveness/broken_routes.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

/// The nodes that could stand in for us, from the next in the circle on. None unless we are the
/// suspect's monitor and have accused it before.
std::vector<NodeId> BrokenRoutes::candidates(const StreamId& suspect) const {
    const Group* group = membership_.joined(suspect.group);
    if (group == nullptr || !accused_.contains(suspect) ||
        !monitor_.watched(suspect.group).contains(suspect.peer)) {
        return {};
    }
    std::vector<NodeId> nodes = group->circle();
    std::ranges::rotate(nodes, std::ranges::upper_bound(nodes, context_.id()));
    std::erase_if(nodes, [&](const NodeId& node) {
        return node == context_.id() || accused_.contains({node, group->id}) ||
               group->stand_in(node, suspect.peer) ||
               group->entry_of(node).node.reach_with(group->entry_of(suspect.peer).node) !=
                   Reach::sure;
    });
    return nodes;
}

void BrokenRoutes::note_accusation(const StreamId& suspect) {
    accused_.trim(limits::view_entries - 1, std::identity());
    accused_.edit(suspect) = context_.now;
}

/// Naming a stand-in harms nobody, so it takes fewer probes than an accusation. The stand-in must
/// have sent an echo, which shows a release after 0.1.0. A node of 0.1.0 would not know that it is
/// named, and nobody would watch.
void BrokenRoutes::consider(const StreamId& suspect) {
    constexpr unsigned enough_probes = 2;
    const std::vector<NodeId> nodes = candidates(suspect);
    if (nodes.empty()) {
        return;
    }
    const auto chosen =
        std::ranges::find_if(nodes, std::bind_front(&Channels::has_echoed, &channels_));
    const unsigned probes = monitor_.probes_sent(suspect);
    if (chosen == nodes.end() && probes == 0) {
        monitor_.inquire({nodes.front(), suspect.group});
    } else if (chosen != nodes.end() && probes >= enough_probes) {
        hand_on(suspect, *chosen);
    }
}

void BrokenRoutes::hand_on(const StreamId& suspect, const NodeId& stand_in) {
    const Group& group = membership_.groups().at(suspect.group);
    StandIns stand_ins = group.entry_of(context_.id()).stand_ins.value_or(StandIns());
    std::erase_if(stand_ins, [&group](const auto& row) {
        const Entry* entry = group.view.find(row.first);
        return entry == nullptr || !entry->is_live();
    });
    stand_ins[short_id(own_member(suspect.peer))] = short_id(own_member(stand_in));
    if (stand_ins.size() <= limits::stand_ins) {
        monitor_.stop_watching(suspect);
        membership_.name_stand_ins(group.id, stand_ins);
    }
}

void BrokenRoutes::heard_from(const NodeId& node) {
    accused_.erase_between(StreamId::first_of(node), StreamId::last_of(node));
    for (const GroupId& id : membership_.all_joined()) {
        std::optional<StandIns> stand_ins =
            membership_.groups().at(id).entry_of(context_.id()).stand_ins;
        if (stand_ins && stand_ins->erase(short_id(own_member(node))) > 0) {
            membership_.name_stand_ins(id, *stand_ins);
        }
    }
}

} // namespace gcs::protocol
