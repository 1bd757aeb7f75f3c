#include "protocol/modes/gateway/server/replicas.hpp"

namespace gcs::protocol::gateway {

Gateways Replica::hosts() const {
    Gateways found;
    for (const auto& [member, entry] : view) {
        if (entry.is_live()) {
            found.insert(entry.gateway);
        }
    }
    return found;
}

std::size_t Replica::count_live() const {
    return static_cast<std::size_t>(
        std::ranges::count_if(std::views::values(view), &Entry::is_live));
}

JoinNumber Replica::latest_join() const {
    JoinNumber latest = 0;
    for (const auto& [member, entry] : view) {
        latest = std::max(latest, entry.join_number.value_or(0));
    }
    return latest;
}

Digest Replica::digest() const {
    Bytes bytes;
    for (const auto& [member, entry] : view) {
        if (entry.is_live()) {
            append(bytes, encode(member, entry.hop, entry.status, entry.gateway));
        }
    }
    return Digest::from_prefix(hash(bytes));
}

const Entry* Replicas::entry_of(const AuthorKey& member) const {
    const Replica* replica = find(member.group);
    return replica != nullptr ? replica->find(member.author) : nullptr;
}

Replica& Replicas::edit(const GroupId& group) {
    touch(group);
    return replicas_.edit(group);
}

bool Replicas::open(const std::string& name) {
    const GroupId group = group_id(name);
    if (!replicas_.contains(group) && replicas_.size() >= limits::relayed_groups) {
        for (const GroupId& ended : replicas_.keys_where(
                 [](const Replica& any) { return any.forget && any.count_live() == 0; })) {
            log_.erase(ended);
            erase(ended);
        }
    }
    if (!replicas_.contains(group) && replicas_.size() < limits::relayed_groups) {
        edit(group).name = name;
    }
    return replicas_.contains(group);
}

void Replicas::erase(const GroupId& group) {
    replicas_.erase(group);
    touched_.erase(group);
}

bool Replicas::merge(const GroupId& group, const Entry& entry) {
    const ShortId author = entry.author();
    const Entry* known = at(group).find(author);
    if (known != nullptr ? known->rank() >= entry.rank()
                         : at(group).count_live() >= limits::view_entries) {
        return false;
    }
    if (known != nullptr && (known->name != entry.name || known->number != entry.number)) {
        renamed_.push_back({group, author});
    }
    View& view = edit(group).view;
    view[author] = entry;
    make_room_for({group, author});
    log_.note({group, author}, entry.last);
    for (const ShortId& forgotten : forget_departed(view, limits::view_entries)) {
        log_.erase(AuthorKey{group, forgotten});
    }
    return true;
}

/// A full log drops the authors that are not in the view. Repair brings their messages back if they
/// do turn up.
void Replicas::make_room_for(const AuthorKey& author) {
    if (log_.highest(author) > 0 || log_.count_authors(author.group) < longest_list) {
        return;
    }
    for (const auto& [other, highest] : log_.positions(author.group)) {
        if (at(author.group).find(other) == nullptr) {
            log_.erase(AuthorKey{author.group, other});
        }
    }
}

void Replicas::touch_all() {
    for (const auto& [group, replica] : replicas_) {
        touch(group);
    }
}

std::optional<GroupId> Replicas::take_touched() {
    return touched_.empty() ? std::nullopt
                            : std::optional(touched_.extract(touched_.begin()).value());
}

} // namespace gcs::protocol::gateway
