#pragma once

#include "protocol/wire/grants.hpp"

#include <map>

namespace gcs::protocol {

/// Who is in a group with roles, and as what. It follows from the set of grant lists that a node
/// has, and not from the order in which they came.
struct Roles {
    GrantList::Terms terms;
    Edition edition = 0;
    MemberId owner;
    /// The grant that counts for each member, also for those that have gone.
    std::map<MemberId, Grant> grants;
    /// The members that may sign, each with the first edition from which its grants count.
    std::map<MemberId, Edition> signers;
    /// A digest of the lists that the rest follows from.
    Digest digest;

    const Grant* find(const MemberId& member) const;
    const Grant* find(const ShortId& member) const;
    /// Whether the signer of a list that is not complete had the right to sign it.
    bool entitles(const GrantList& list) const;

    auto fields() { return std::tie(terms, edition, owner, grants, signers, digest); }
};

using GrantLists = std::map<GrantListId, const GrantList*>;

struct DerivedRoles {
    Roles roles;
    /// The lists that make a difference. The others can be discarded.
    std::set<GrantListId> needed;
};

/// Works out the roles from a complete list and the `others`, whose signatures have been checked.
DerivedRoles derive_roles(const GrantList& complete, const GrantLists& others);

/// Whether the complete list `next` takes the place of `present`.
bool succeeds(const GrantList& next, const GrantList& present);

} // namespace gcs::protocol
