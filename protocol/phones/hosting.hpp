#pragma once

#include "protocol/phones/guestbook.hpp"
#include "protocol/phones/roster_venue.hpp"
#include "protocol/phones/utterance.hpp"

namespace gcs::protocol {

/// The groups' side of the phones that this node serves: it keeps their seats and the views in
/// step, and sends them the messages. docs/phones.md has the rules.
class Hosting {
public:
    Hosting(Context& context, Membership& membership, Guestbook& book, RosterVenue::Speak speak)
        : context_(context), membership_(membership), book_(book),
          rosters_(context, membership, std::move(speak)) {}

    /// For the groups that have no roster. It must be given before anything else is called.
    void set_annex(Venue& annex) { annex_ = &annex; }
    Venue& venue_of(const GroupId& group);
    const Venue& venue_of(const GroupId& group) const;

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

    // After a restore, since a phone that has said STOP must not be texted again.
    /// Goes by what the replaced store knew, and doubts the phones that it did not know.
    void note_restore();
    /// Doubts the phones of the groups in which another node can tell us who has left.
    void await_views();
    /// The view is as good as it will get.
    void end_doubts(const GroupId& group, bool is_refreshed);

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
    void follow_replaced(PhoneNumber number, const std::map<GroupId, Seat>& later);
    bool has_other_nodes(const GroupId& group) const;
    std::string tag_if_needed(PhoneNumber number, const GroupId& group) const;
    std::optional<std::string> farewell(const Group& group, PhoneNumber number) const;

    Context& context_;
    Membership& membership_;
    Guestbook& book_;
    RosterVenue rosters_;
    Venue* annex_ = nullptr;
};

} // namespace gcs::protocol
