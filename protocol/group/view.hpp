#pragma once

#include "protocol/profile.hpp"

#include <map>
#include <optional>

namespace gcs::protocol {

/// In the order in which they beat each other. The numbers travel.
enum class Status : std::uint8_t { up, down, left, removed };

struct Entry {
    Status status = Status::up;
    /// How often the member has been invited back after a removal.
    std::uint32_t readmissions = 0;
    Incarnation incarnation = 0;
    /// Where the member is located.
    Profile node;
    /// Nothing for the node's own member.
    std::optional<MemberId> guest;

    MemberId member() const { return guest.value_or(own_member(node.id())); }
    bool is_live() const { return status <= Status::down; }

    /// A total order on the entries of one member. Keeping the greatest makes merging independent
    /// of order and repetition.
    bool supersedes(const Entry& other) const;

    static auto fields(auto& self) {
        return std::tie(self.status, self.readmissions, self.incarnation, self.node.key,
                        self.node.address, self.node.name, self.guest);
    }
    bool operator==(const Entry&) const = default;
};

using Digest = Fixed<struct DigestTag, 4>;

/// What a node knows of a group's members, those who have gone included.
class View {
public:
    /// Returns whether the entry was news.
    bool merge(const Entry& entry);
    void forget(const MemberId& member) { entries_.erase(member); }

    const Entry* find(const MemberId& member) const;
    const Entry* find(const NodeId& node) const { return find(own_member(node)); }
    const Entry& at(const MemberId& member) const { return entries_.at(member); }
    const std::map<MemberId, Entry>& entries() const { return entries_; }
    std::size_t live_count() const;

    /// Of the live entries only, since nodes need not agree on whom they remember.
    Digest digest() const;

    static auto fields(auto& self) { return std::tie(self.entries_); }
    bool operator==(const View&) const = default;

private:
    std::map<MemberId, Entry> entries_;
};

} // namespace gcs::protocol
