#pragma once

#include "protocol/group/phones/phone_consents.hpp"
#include "protocol/group/phones/roster_groups.hpp"

namespace gcs::protocol {

/// The groups' side of the phones that this node serves: it keeps their seats and the views in
/// step, and sends them the messages. docs/phones.md has the rules.
class Hosting : Pinned {
public:
    Hosting(Context& context, Membership& membership, PhoneConsents& consents);

    /// For the groups that have no roster. It must be given before anything else is called.
    void set_gateway_groups(PhoneGroups& gateway_groups) { gateway_groups_ = &gateway_groups; }
    PhoneGroups& groups_with(const GroupId& group);
    const PhoneGroups& groups_with(const GroupId& group) const;

    /// Sends nothing to a phone that is invited already, nor to one that is paused and so is
    /// resumed. Throws Refusal.
    void invite(const GroupId& group, const std::vector<Member>& members, const Phone& phone);
    /// Those who have not answered yet.
    std::vector<Member> invitees(const GroupId& group, const Profile& host) const;
    void admit(const GroupId& group, const Phone& phone);
    /// Ends its stay or its invitation without a word, and calls back what it has yet to get.
    void let_go(const GroupId& group, PhoneNumber number);
    /// What is queued for it still goes, and the group is not told.
    void unseat(PhoneNumber number, const GroupId& group);

    void view_changed(const GroupId& id);

    bool is_paused(const GroupId& group, PhoneNumber number) const;
    /// What our phones get of a message. Data is of no use to them.
    std::vector<TextToPhone> copies(const GroupId& group, const Member& author,
                                    const Content& content,
                                    std::optional<PhoneNumber> only = std::nullopt) const;
    /// To all our phones in its group, or to just one.
    void pass_on(const MessageEvent& message, std::optional<PhoneNumber> only = std::nullopt);
    /// Likewise for messages that are lost. That never costs more than they would have.
    void pass_on(const GapEvent& gap, std::optional<PhoneNumber> only = std::nullopt);

    /// Of the groups that it is in, is invited to, or has lost.
    Tags tags_of(PhoneNumber number) const;
    /// Those that it is in.
    std::vector<GroupId> groups_of(PhoneNumber number) const;

private:
    /// The phones that get what this author writes.
    std::vector<Phone> readers(const GroupId& group, const Member& author,
                               std::optional<PhoneNumber> only) const;
    std::string tag_if_needed(PhoneNumber number, const GroupId& group) const;
    std::optional<std::string> farewell(const Group& group, PhoneNumber number) const;

    Context& context_;
    Membership& membership_;
    PhoneConsents& consents_;
    RosterGroups rosters_;
    PhoneGroups* gateway_groups_ = nullptr;
};

} // namespace gcs::protocol
