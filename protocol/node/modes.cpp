#include "protocol/node/parts.hpp"

namespace gcs::protocol {

GroupProtocol& Modes::of(const GroupId& id) const {
    const Group* group = node_.membership.groups().find(id);
    return of(group != nullptr ? group->mode : Mode::gateway);
}

bool Modes::is_welcome(const StreamId& stream) const {
    return of(stream.group).is_welcome(stream) || node_.joiner.is_sponsor(stream);
}

bool Modes::is_welcome_anywhere(const NodeId& peer) const {
    const auto is_in = [&](const auto& row) { return is_welcome({peer, row.first}); };
    return node_.gateways.has_dealings_with(peer) ||
           std::ranges::any_of(node_.membership.groups(), is_in) ||
           std::ranges::any_of(node_.gateways.state.memberships, is_in) ||
           std::ranges::any_of(node_.joiner.known_groups(), [&](const KnownGroup& group) {
               return group.id && is_welcome({peer, *group.id});
           });
}

bool Modes::has_link(const StreamId& stream) const {
    const Group* group = node_.membership.groups().find(stream.group);
    const Entry* entry = group != nullptr ? group->view.find(stream.peer) : nullptr;
    if (entry == nullptr) {
        return true;
    }
    const Reach reach = entry->node.reach_with(group->entry_of(node_.context.id()).node);
    // Records for a private address that has never answered must not fill the queue, which would
    // stop all sending.
    constexpr std::size_t most_on_hope = 64;
    return reach == Reach::sure ||
           (reach == Reach::perhaps && (node_.peers.has_had_path(stream.peer) ||
                                        node_.outbound.backlog(stream) < most_on_hope));
}

bool Modes::is_absent(const NodeId& peer) const {
    return std::ranges::any_of(node_.membership.groups(),
                               [&](const auto& row) {
                                   const Group& group = row.second;
                                   const Entry* entry = group.view.find(peer);
                                   return group.is_member() && entry != nullptr &&
                                          entry->is_live() && !group.is_present(peer);
                               }) ||
           node_.gateways.watch.is_silent(peer);
}

void Modes::found_restored(const NodeId& peer) {
    node_.dispatcher.note_restore(peer);
}

void Modes::entry_changed(const Group& group, const Entry& entry) {
    node_.sponsor.entry_changed(group, entry);
    node_.joiner.entry_changed(group, entry);
    of(group).entry_changed(group, entry, node_.liveness.entry_changed(group, entry));
    if (entry.status == Status::up && !entry.node.endpoints) {
        // The node may have given up its IP link.
        node_.paths.doubt(entry.node.id(), IpSettings::patience_in_doubt);
    }
}

Positions Modes::positions(const GroupId& group) const {
    return node_.multicast.sequencer().positions(group);
}

Positions Modes::start_of(const StreamId& newcomer) const {
    return node_.multicast.start_of(newcomer);
}

} // namespace gcs::protocol
