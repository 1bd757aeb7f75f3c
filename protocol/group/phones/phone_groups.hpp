#pragma once

#include "protocol/group/labels.hpp"

namespace gcs::protocol {

/// The groups of one kind, as far as the phones that this node serves have to do with them.
class PhoneGroups {
public:
    virtual ~PhoneGroups() = default;

    virtual GroupLabel label(const GroupId& group) const = 0;
    virtual std::vector<MemberInfo> members(const GroupId& group) const = 0;
    virtual Labels labels(const GroupId& group) const = 0;
    /// The id that a phone of ours has as a member.
    virtual MemberId id_of(PhoneNumber number) const = 0;
    /// Nothing in a group without roles.
    virtual std::optional<Role> role_of(const GroupId& /*group*/, PhoneNumber /*number*/) const {
        return std::nullopt;
    }
    /// Returns false if there is no room. Without a `role`, the phone gets that of newcomers.
    virtual bool admit(const GroupId& group, const Phone& phone, std::optional<Role> role) = 0;
    /// Takes the phone out of the group. The phone need not be a member.
    virtual void release(const GroupId& group, PhoneNumber number) = 0;
    /// Multicasts in the phone's name. Throws Refusal.
    virtual void speak(const GroupId& group, PhoneNumber number, const Content& content) = 0;
};

} // namespace gcs::protocol
