#pragma once

#include "common/time.hpp"
#include "protocol/base/profile.hpp"

#include <map>
#include <optional>

namespace gcs::protocol {

/// A phone as a member, with the version that its host had when the phone came in.
struct Guest {
    Phone phone;
    std::uint32_t host_readmissions = 0;
    Incarnation host_incarnation = 0;

    /// Whether the host's membership that the guest came in under has ended. Each node sees that
    /// for itself, so nobody pays to announce it.
    bool has_lost(const Version& host) const;

    auto fields() {
        return std::tie(phone.number, phone.name, host_readmissions, host_incarnation);
    }
    auto operator<=>(const Guest&) const = default;
};

/// A guest's member id. It derives from the host's id, so no node can make an entry that passes for
/// another node's member.
MemberId guest_id(const NodeId& host, PhoneNumber number);

/// For each member that a node should watch and cannot hear, the member that does so in its place.
using StandIns = std::map<ShortId, ShortId>;

struct Entry : Version {
    /// The node at which the member is located. In a guest's entry it has just the key, since the
    /// host's own entry has the rest.
    Profile node;
    /// The number of the member's last message, once it has left.
    std::optional<MessageNumber> last_message;
    /// For how much longer the member is switched off on purpose, as of when the entry is sent.
    std::optional<Duration> away_for;
    /// Set if the member is a phone, and not the node's own member.
    std::optional<Guest> guest;
    /// Nothing if the member has named no stand-ins.
    std::optional<StandIns> stand_ins;

    MemberId member() const {
        return guest ? guest_id(node.id(), guest->phone.number) : own_member(node.id());
    }

    /// An order on the entries of one member. Keeping the greatest makes merging independent of
    /// order and repetition.
    bool supersedes(const Entry& other) const;

    auto fields() {
        return std::tie(status, readmissions, incarnation, node.key, node.address, node.name,
                        last_message, away_for, guest, node.spares, node.endpoints, stand_ins);
    }
    bool operator==(const Entry&) const = default;
};

/// Sorts entries into the order in which to merge them, since a guest has no place in a view before
/// its host.
std::vector<Entry> hosts_first(std::vector<Entry> entries);

/// What a node knows of a group's members, those who have gone included.
class View {
public:
    /// Returns whether the entry was news.
    bool merge(const Entry& entry);
    void forget(const MemberId& member) { entries_.erase(member); }

    const Entry* find(const MemberId& member) const;
    const Entry* find(const NodeId& node) const { return find(own_member(node)); }
    const Entry* find(const ShortId& member) const;
    const Entry& at(const MemberId& member) const { return entries_.at(member); }
    const std::map<MemberId, Entry>& entries() const { return entries_; }
    std::size_t live_count() const;

    /// Covers the live entries only, since nodes need not agree on which former members they
    /// remember.
    Digest digest() const;

    auto fields() { return std::tie(entries_); }
    bool operator==(const View&) const = default;

private:
    std::map<MemberId, Entry> entries_;
};

} // namespace gcs::protocol
