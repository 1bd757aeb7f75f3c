#pragma once

#include "protocol/group/labels.hpp"
#include "protocol/group/membership.hpp"
#include "protocol/phones/guestbook.hpp"
#include "protocol/phones/utterance.hpp"

namespace gcs::protocol {

/// The groups' side of the phones that this node serves: it keeps their seats and the views in
/// step, and sends them the messages. docs/phones.md has the rules.
class Hosting {
public:
    Hosting(Context& context, Membership& membership, Guestbook& book)
        : context_(context), membership_(membership), book_(book) {}

    /// Sends nothing to a phone that is invited already. Throws Refusal.
    void invite(const Group& group, const Phone& phone);
    /// Those who have not answered yet.
    std::vector<Member> invitees(const Group& group) const;
    void admit(const Group& group, const Phone& phone);
    /// Ends its stay or its invitation without a word, and calls back what it has yet to get.
    void let_go(const GroupId& group, PhoneNumber number);

    void view_changed(const GroupId& id);
    /// What our phones get of a message. Data is of no use to them.
    std::vector<TextToPhone> copies(const Group& group, const Member& author,
                                    const Content& content) const;
    void pass_on(const Group& group, const MessageEvent& message);

    /// Of the groups that it is in, is invited to, or has lost.
    Tags tags_of(PhoneNumber number) const;
    /// Those that it is in.
    std::vector<GroupId> groups_of(PhoneNumber number) const;
    Labels labels(const Group& group) const {
        return Labels(group.name_bearers(context_.now, context_.timers()));
    }

private:
    void unseat(PhoneNumber number, const GroupId& group);
    std::string tag_if_needed(PhoneNumber number, const GroupId& group) const;
    std::optional<std::string> farewell(const Group& group, PhoneNumber number) const;
    const Entry* entry_of(const Group& group, PhoneNumber number) const {
        return group.view.find(guest_id(context_.id(), number));
    }

    Context& context_;
    Membership& membership_;
    Guestbook& book_;
};

} // namespace gcs::protocol
