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
    /// Returns false if there is no room.
    virtual bool admit(const GroupId& group, const Phone& phone) = 0;
    /// Takes the phone out of the group. The phone need not be a member.
    virtual void release(const GroupId& group, PhoneNumber number) = 0;
    /// Multicasts in the phone's name. Throws Refusal.
    virtual void speak(const GroupId& group, PhoneNumber number, const Content& content) = 0;
};

} // namespace gcs::protocol
