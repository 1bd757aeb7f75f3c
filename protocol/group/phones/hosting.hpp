#pragma once

#include "protocol/group/phones/phone_consents.hpp"
#include "protocol/group/phones/roster_groups.hpp"

namespace gcs::protocol {

/// The groups' side of the phones that this node serves: it keeps their seats and the views in
/// step, and sends them the messages. docs/phones.md has the rules.
class Hosting : Pinned {
public:
    Hosting(Context& context, Membership& membership, PhoneConsents& consents);

    /// Sets the PhoneGroups for gateway groups, which have no roster. Call it before anything else.
    void set_gateway_groups(PhoneGroups& gateway_groups) { gateway_groups_ = &gateway_groups; }
    PhoneGroups& groups_with(const GroupId& group);
    const PhoneGroups& groups_with(const GroupId& group) const;

    /// The phones that are invited to the group and have not answered yet.
    std::vector<Member> invitees(const GroupId& group, const Profile& host) const;
    /// Ends the phone's membership or invitation without telling it, and recalls the texts that it
    /// has yet to get.
    void let_go(const GroupId& group, PhoneNumber number);
    /// Erases the phone's seat. Texts that are queued for the phone still go, and the group is not
    /// told.
    void unseat(PhoneNumber number, const GroupId& group);

    void view_changed(const GroupId& id);

    bool is_paused(const GroupId& group, PhoneNumber number) const;
    /// The texts that our phones get for a message. They get none for data, which is of no use to
    /// them.
    std::vector<TextToPhone> copies(const MessageEvent& message,
                                    std::optional<PhoneNumber> only = std::nullopt) const;
    /// Texts a message to those of our phones that it is for, or just to `only`.
    void pass_on(const MessageEvent& message, std::optional<PhoneNumber> only = std::nullopt);
    /// Tells all our phones in the group, or just `only`, of lost messages, in one text each.
    void pass_on(const GapEvent& gap, std::optional<PhoneNumber> only = std::nullopt);

    /// The tags of the groups that the phone is in, is invited to, or has been in, and of `also`.
    Tags tags_of(PhoneNumber number, const std::optional<GroupId>& also = std::nullopt) const;
    /// The groups in which the phone is a member.
    std::vector<GroupId> groups_of(PhoneNumber number) const;

private:
    /// The phones that get what this author writes.
    std::vector<Phone> readers(const GroupId& group, const Member& author,
                               std::optional<PhoneNumber> only) const;
    /// Those of our phones that a private message is for.
    std::vector<Phone> addressees(const MessageEvent& message) const;
    std::string tag_if_needed(PhoneNumber number, const GroupId& group) const;
    std::optional<std::string>
    farewell(const Group& group, PhoneNumber number,
             const std::map<PhoneNumber, PhoneNumber>& other_hosts) const;
    void tell_of_role(const Group& group, PhoneNumber number, const Seat& seat);

    Context& context_;
    Membership& membership_;
    PhoneConsents& consents_;
    RosterGroups rosters_;
    PhoneGroups* gateway_groups_ = nullptr;
};

} // namespace gcs::protocol
