#include "protocol/group/roles/roles.hpp"

#include "protocol/base/codec.hpp"

namespace gcs::protocol {
namespace {

/// Applies the lists in three passes: appointments, then the other grants, then leaves. Within a
/// pass the greater grant wins, and the lower id between equal ones.
class Derivation {
public:
    explicit Derivation(const GrantList& complete)
        : roles_{complete.terms.value(), complete.edition, complete.owner()} {
        for (const Grant& grant : complete.grants) {
            roles_.grants[grant.member] = grant;
            if (grant.manages()) {
                roles_.signers[grant.member] = grant.signs_since.value_or(complete.edition);
            }
        }
    }

    /// An appointment beats whatever an admin has said of the member, and only the next complete
    /// list ends it. So admins cannot depose each other, and no list can take back a signer's
    /// right.
    void appoint(const GrantListId& id, const GrantList& list) {
        if (list.signing_member() != roles_.owner || list.edition != roles_.edition) {
            return;
        }
        for (const Grant& grant : list.grants) {
            if (grant.manages() && grant.member != roles_.owner &&
                (roles_.signers.try_emplace(grant.member, list.edition).second || wins(grant))) {
                take(id, grant);
            }
        }
    }

    void grant(const GrantListId& id, const GrantList& list) {
        if (list.is_leave() || !roles_.entitles(list)) {
            return;
        }
        for (const Grant& grant : list.grants) {
            if (grant.role <= Role::writer && grant.status != Status::left &&
                !roles_.signers.contains(grant.member) && wins(grant)) {
                take(id, grant);
            }
        }
    }

    /// A leave only ends a membership. The role stays as it was granted, since the leaver's last
    /// messages are judged by it.
    void leave(const GrantListId& id, const GrantList& list) {
        if (!list.is_leave() || !roles_.grants.contains(list.grants.front().member)) {
            return;
        }
        const Grant& leave = list.grants.front();
        Version& granted = roles_.grants.at(leave.member);
        if (leave.readmissions == granted.readmissions && leave.rank() > granted.rank()) {
            granted = leave;
            leaves_[leave.member] = id;
        }
    }

    DerivedRoles finish(const GrantListId& complete) {
        std::set<GrantListId> needed{complete};
        for (const auto* sources : {&sources_, &leaves_}) {
            for (const auto& [member, id] : *sources) {
                needed.insert(id);
            }
        }
        roles_.digest = Digest::from_prefix(hash(encode(needed)));
        return {std::move(roles_), std::move(needed)};
    }

private:
    bool wins(const Grant& grant) const {
        const Grant* known = roles_.find(grant.member);
        return known == nullptr || grant.precedence() > known->precedence();
    }

    void take(const GrantListId& id, const Grant& grant) {
        roles_.grants[grant.member] = grant;
        sources_[grant.member] = id;
    }

    Roles roles_;
    /// The list that each member's grant is from, unless that is the complete one.
    std::map<MemberId, GrantListId> sources_;
    std::map<MemberId, GrantListId> leaves_;
};

} // namespace

const Grant* Roles::find(const MemberId& member) const {
    const auto found = grants.find(member);
    return found == grants.end() ? nullptr : &found->second;
}

const Grant* Roles::find(const ShortId& member) const {
    MemberId lowest;
    std::ranges::copy(member.bytes, lowest.bytes.begin());
    const auto found = grants.lower_bound(lowest);
    return found != grants.end() && short_id(found->first) == member ? &found->second : nullptr;
}

bool Roles::entitles(const GrantList& list) const {
    const auto signer = signers.find(list.signing_member());
    return list.is_leave() ||
           (signer != signers.end() && signer->second <= list.edition && list.edition <= edition);
}

DerivedRoles derive_roles(const GrantList& complete, const GrantLists& others) {
    Derivation derivation(complete);
    for (const auto pass : {&Derivation::appoint, &Derivation::grant, &Derivation::leave}) {
        for (const auto& [id, list] : others) {
            (derivation.*pass)(id, *list);
        }
    }
    return derivation.finish(complete.id());
}

/// A handover beats all else that its signer has said or will say, so a former owner cannot take
/// the group back.
bool succeeds(const GrantList& next, const GrantList& present) {
    const std::uint32_t handovers = present.terms.value().handovers;
    if (next.signing_member() != present.owner() ||
        next.terms.value().handovers != handovers + (next.is_handover() ? 1 : 0)) {
        return false;
    }
    return next.is_handover() ||
           std::pair(next.edition, next.id()) > std::pair(present.edition, present.id());
}

} // namespace gcs::protocol
