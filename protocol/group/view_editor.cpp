#include "protocol/group/view_editor.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/group/plausibility.hpp"

namespace gcs::protocol {
namespace {

/// Whether the view can take the entry. Each live entry costs an SMS for every message, and each
/// new one a key that is kept for good. So a full view forgets former members only to make room for
/// live ones.
bool has_room_for(const Entry& entry, const View& view) {
    const Entry* known = view.find(entry.member());
    if (!entry.is_live()) {
        return known != nullptr || view.entries().size() < limits::view_entries;
    }
    return (known != nullptr && known->is_live()) || view.live_count() < limits::live_entries;
}

/// The entry as the grant would have it. A member with no grant was let in by a void one.
Entry fitted_to(const Grant* grant, Entry entry) {
    entry.last_message.reset();
    if (grant == nullptr) {
        entry.status = Status::removed;
        return entry;
    }
    const Incarnation raised = std::max(entry.incarnation, grant->incarnation);
    static_cast<Version&>(entry) = {grant->status, grant->readmissions,
                                    grant->is_live() ? raised : grant->incarnation};
    if (entry.guest && grant->host_stay) {
        std::tie(entry.guest->host_readmissions, entry.guest->host_incarnation) = *grant->host_stay;
    }
    return entry;
}

} // namespace

ViewEditor::ViewEditor(Context& context, Peers& peers, Outbound& outbound, ViewHost& host,
                       const Table<GroupId, Group>& groups)
    : context_(context), peers_(peers), outbound_(outbound), host_(host), groups_(groups),
      incarnations_(context.ledger, "incarnation") {}

/// The key to store in the entry. The key that comes in an entry is only some member's word, so
/// ours wins if we know better. The rest of the entry still counts, or views would never agree.
PublicKey ViewEditor::best_key_for(const Entry& entry) const {
    const Peer* peer = peers_.find(entry.node.id());
    if (entry.node.id() == context_.id()) {
        return context_.identity.key();
    }
    return peer != nullptr && (peer->is_proven || peer->verified || entry.guest) ? peer->profile.key
                                                                                 : entry.node.key;
}

bool ViewEditor::apply(Group& group, Entry entry, const Note& note) {
    entry.node.key = best_key_for(entry);
    const Entry* known = group.view.find(entry.member());
    const bool is_outranked = known != nullptr && !entry.supersedes(*known);
    if (!group.is_granted(entry) || (is_outranked && group.is_granted(*known))) {
        return false;
    }
    if (!entry.is_sound() || !has_room_for(entry, group.view)) {
        ++context_.drops.records;
        return false;
    }
    if (is_outranked) {
        group.forget(entry.member()); // The entry that we have rests on a void grant.
    }
    const bool is_news =
        entry.guest ? group.record(entry, note, context_.id()) : apply_node(group, entry, note);
    if (is_news) {
        changed.try_emplace(group.id);
    }
    return is_news;
}

bool ViewEditor::apply_node(Group& group, const Entry& entry, const Note& note) {
    const NodeId node = entry.node.id();
    const Entry* known = group.view.find(node);
    // We carry our own incarnation into every group that we join, so not even a welcome may raise
    // it so far that none is left to use.
    if (node == context_.id() ? !is_plausible(entry, known) : !learn_peer(entry, known, note)) {
        return false;
    }
    const Status before = known != nullptr ? known->status : Status::left;
    if (!group.record(entry, note, context_.id())) {
        return false;
    }
    if (entry.is_live() && before >= Status::left) {
        for (auto& [member, change] : group.owned) {
            change.told.erase(node);
        }
    }
    if (node == context_.id()) {
        Incarnation& highest = incarnations_.edit(node);
        highest = std::max(highest, entry.incarnation);
    }
    if (group.roles) {
        peers_.note_release(node, Release::second);
    }
    const StreamId stream{node, group.id};
    if (entry.status == Status::up) {
        outbound_.resume(stream);
    } else if (entry.status == Status::left) {
        outbound_.messages.withdraw_messages(stream);
    } else if (entry.status == Status::removed && before != Status::removed) {
        outbound_.messages.abandon(stream, Delivery::failed);
    }
    host_.entry_changed(group, entry);
    return true;
}

/// Updates the peer's profile from the entry where that is news, and returns false if the peer is
/// refused. A peer has one profile for all groups, and only a join or a change says anything new
/// about it: an old entry that is raised, or that comes in a welcome while we share another group,
/// may still have the number of an earlier SIM. But if only others can tell us that a member is
/// back, the number that we have for it is the doubtful one.
bool ViewEditor::learn_peer(const Entry& entry, const Entry* known, const Note& note) {
    const NodeId node = entry.node.id();
    const auto is_shared = [&](const auto& row) {
        const Entry* there = row.second.view.find(node);
        return row.second.is_member() && there != nullptr && there != known && there->is_live();
    };
    const bool is_back_unheard =
        known != nullptr && known->status == Status::down && note.source != node;
    const bool joins =
        entry.status == Status::up &&
        (known == nullptr || !known->is_live() || known->node != entry.node || is_back_unheard) &&
        (note.when == context_.now || std::ranges::none_of(groups_, is_shared));
    // A node that has left may still be asked for what only it has, at the number that it had last.
    const bool has_left_changed = entry.status == Status::left && known != nullptr &&
                                  known->node != entry.node &&
                                  std::ranges::none_of(groups_, is_shared);
    const Peer* peer = peers_.find(entry.node.id());
    return (peer != nullptr && !joins && !has_left_changed &&
            peer->profile.key == entry.node.key) ||
           peers_.learn(entry.node);
}

std::vector<Entry> ViewEditor::follow_grants(Group& group, const Note& note) {
    std::vector<Entry> corrected;
    const auto entries = std::views::values(group.view.entries());
    for (const Entry& earlier : hosts_first({entries.begin(), entries.end()})) {
        // The correction of a host may have changed its guests.
        const Entry* entry = group.view.find(earlier.member());
        if (entry != nullptr && !group.is_granted(*entry)) {
            const Entry fitted = fitted_to(group.roles.value().find(entry->member()), *entry);
            if (apply(group, fitted, note)) {
                corrected.push_back(fitted);
            }
        }
    }
    return corrected;
}

} // namespace gcs::protocol
