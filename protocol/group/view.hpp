#pragma once

#include "common/time.hpp"
#include "protocol/profile.hpp"

#include <map>
#include <optional>

namespace gcs::protocol {

struct Entry : Version {
    /// Where the member is located.
    Profile node;
    /// Of a member that has left.
    std::optional<MessageNumber> last_message;
    /// For how much longer the member is switched off on purpose, as of when the entry is sent.
    std::optional<Duration> away_for;
    /// Nothing for the node's own member.
    std::optional<MemberId> guest;

    MemberId member() const { return guest.value_or(own_member(node.id())); }

    /// An order on the entries of one member. Keeping the greatest makes merging independent of
    /// order and repetition.
    bool supersedes(const Entry& other) const;

    static auto fields(auto& self) {
        return std::tie(self.status, self.readmissions, self.incarnation, self.node.key,
                        self.node.address, self.node.name, self.last_message, self.away_for,
                        self.guest, self.node.spares, self.node.endpoints);
    }
    bool operator==(const Entry&) const = default;
};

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

    /// Of the live entries only, since nodes need not agree on whom they remember.
    Digest digest() const;

    static auto fields(auto& self) { return std::tie(self.entries_); }
    bool operator==(const View&) const = default;

private:
    std::map<MemberId, Entry> entries_;
};

} // namespace gcs::protocol
