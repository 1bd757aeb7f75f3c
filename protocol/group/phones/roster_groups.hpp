#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/group/phones/phone_groups.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {

/// The groups whose nodes all know each other. A phone is in them as a guest of its host.
class RosterGroups final : public PhoneGroups {
public:
    RosterGroups(const Context& context, Membership& membership)
        : context_(context), membership_(membership) {}

    GroupLabel label(const GroupId& group) const override { return at(group).label(); }
    std::vector<MemberInfo> members(const GroupId& group) const override {
        return at(group).members(context_.now, context_.timers());
    }
    Labels labels(const GroupId& group) const override {
        return Labels(at(group).name_bearers(context_.now, context_.timers()));
    }
    MemberId id_of(PhoneNumber number) const override { return guest_id(context_.id(), number); }
    std::optional<Role> role_of(const GroupId& group, PhoneNumber number) const override {
        return at(group).role_of(id_of(number));
    }
    bool admit(const GroupId& group, const Phone& phone, std::optional<Role> role) override {
        // This node may have handed the ownership on since it invited the phone.
        const bool may_appoint = at(group).may_act_as(own_member(context_.id()), Role::owner);
        return membership_.admit_guest(group, phone,
                                       role > Role::writer && !may_appoint ? Role::writer : role);
    }
    void release(const GroupId& group, PhoneNumber number) override {
        const Entry* entry = at(group).view.find(id_of(number));
        if (entry != nullptr && entry->is_live()) {
            membership_.let_guest_leave(group, entry->member());
        }
    }
    void speak(const GroupId& group, PhoneNumber number, const Content& content) override {
        membership_.mode_of(at(group)).send(group, {.content = content, .author = id_of(number)});
    }

private:
    const Group& at(const GroupId& group) const { return membership_.groups().at(group); }

    const Context& context_;
    Membership& membership_;
};

} // namespace gcs::protocol
