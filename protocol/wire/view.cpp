#include "protocol/wire/view.hpp"

#include "protocol/base/codec.hpp"
#include "protocol/base/identity.hpp"

namespace gcs::protocol {

bool Guest::has_lost(const Version& host) const {
    const Version then{Status::up, host_readmissions, host_incarnation};
    return host.readmissions > host_readmissions || (!host.is_live() && host.rank() > then.rank());
}

MemberId guest_id(const NodeId& host, PhoneNumber number) {
    return MemberId::from_prefix(hash(encode(host, number)));
}

std::vector<Entry> hosts_first(std::vector<Entry> entries) {
    std::ranges::stable_partition(entries, [](const Entry& entry) { return !entry.guest; });
    return entries;
}

bool Entry::supersedes(const Entry& other) const {
    if (rank() != other.rank()) {
        return rank() > other.rank();
    }
    return std::tie(node, last_message, guest, stand_ins) >
           std::tie(other.node, other.last_message, other.guest, other.stand_ins);
}

bool View::merge(const Entry& entry) {
    const Entry* known = find(entry.member());
    if (known != nullptr && !entry.supersedes(*known)) {
        return false;
    }
    entries_[entry.member()] = entry;
    return true;
}

const Entry* View::find(const MemberId& member) const {
    const auto found = entries_.find(member);
    return found == entries_.end() ? nullptr : &found->second;
}

const Entry* View::find(const ShortId& member) const {
    MemberId lowest;
    std::ranges::copy(member.bytes, lowest.bytes.begin());
    const auto found = entries_.lower_bound(lowest);
    return found != entries_.end() && short_id(found->first) == member ? &found->second : nullptr;
}

std::size_t View::live_count() const {
    return static_cast<std::size_t>(
        std::ranges::count_if(entries_, [](const auto& row) { return row.second.is_live(); }));
}

Digest View::digest() const {
    Writer writer;
    for (const auto& [member, entry] : entries_) {
        if (entry.is_live()) {
            writer.put(member);
            writer.put(entry.node.id());
            writer.put(entry.readmissions);
            writer.put(entry.incarnation);
            writer.put(entry.status);
        }
    }
    return Digest::from_prefix(hash(writer.take()));
}

} // namespace gcs::protocol
