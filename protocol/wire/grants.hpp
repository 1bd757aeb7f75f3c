#pragma once

// The signed statements that say who is in a group with roles, and as what.
// docs/internals/roles.md has the rules by which they count.

#include "protocol/base/identity.hpp"
#include "protocol/base/profile.hpp"
#include "protocol/base/role.hpp"

#include <set>
#include <vector>

namespace gcs::protocol {

/// Counts a group's complete lists of grants, from 0.
using Edition = std::uint32_t;
using GrantListId = Fixed<struct GrantListIdTag, 8>;

/// One member's place in the group. Its status is never `down`, and its incarnation is the one in
/// which the member was admitted, or has left.
struct Grant : Version {
    MemberId member;
    Role role = Role::reader;
    /// Counts the changes of the role.
    std::uint32_t serial = 0;
    /// For a reader, the last of its messages to the whole group that still counts.
    MessageNumber last_message = 0;
    /// For the owner and the admins in a complete list, the first edition whose grants by this
    /// member still count.
    std::optional<Edition> signs_since;
    /// For a phone, the readmissions and the incarnation that its host had when it came in.
    using HostStay = std::pair<std::uint32_t, Incarnation>;
    std::optional<HostStay> host_stay;

    /// Whether the member is in the group as its owner or as an admin.
    bool manages() const { return is_live() && role >= Role::admin; }
    /// Of two grants for a member the greater wins. Between two changes that were made at once,
    /// that is the one that allows less.
    auto precedence() const {
        return std::tuple(rank(), serial, -static_cast<int>(role), ~last_message);
    }

    auto fields() {
        return std::tie(member, status, readmissions, incarnation, role, serial, last_message,
                        signs_since, host_stay);
    }
};

/// Grants under one signature, so that any member can pass them on.
struct GrantList {
    /// What a complete list says of the group itself.
    struct Terms {
        /// How often the ownership has been handed on.
        std::uint32_t handovers = 0;
        Role of_newcomers = Role::writer;

        auto fields() { return std::tie(handovers, of_newcomers); }
    };

    PublicKey signer;
    Edition edition = 0;
    std::vector<Grant> grants;
    Signature signature;
    /// Set if the list is complete: the owner states in it all that still counts.
    std::optional<Terms> terms;
    /// Set if the list is the leave of a phone that the signer serves.
    std::optional<PhoneNumber> phone;

    GrantListId id() const;
    MemberId signing_member() const { return own_member(node_id(signer)); }
    /// The owner that a complete list names.
    MemberId owner() const;
    bool is_handover() const { return terms && owner() != signing_member(); }
    /// Whether the list says that its signer, or a phone of its signer's, has left.
    bool is_leave() const;

    void sign(const GroupId& group, const Identity& identity);
    bool is_signed_for(const GroupId& group) const;
    bool is_sound() const;

    auto fields() { return std::tie(signer, edition, grants, signature, terms, phone); }
};

/// The lists that a node has, so that another can send it the rest.
struct GrantSummary {
    std::uint32_t handovers = 0;
    std::set<GrantListId> lists;

    auto fields() { return std::tie(handovers, lists); }
};

} // namespace gcs::protocol
