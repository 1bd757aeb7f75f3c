#pragma once

#include "protocol/group/group_info.hpp"
#include "protocol/group/membership.hpp"
#include "protocol/group/requests.hpp"
#include "protocol/transport/channel/channels.hpp"
#include "protocol/transport/contact_outbox.hpp"
#include "protocol/wire/ticket.hpp"

namespace gcs::protocol {

/// The member's side of a join: it invites, issues tickets and decides on requests.
class Sponsor {
public:
    Sponsor(Context& context, Peers& peers, Channels& channels, ContactOutbox& contact_outbox,
            Membership& membership)
        : context_(context), peers_(peers), channels_(channels), contact_outbox_(contact_outbox),
          membership_(membership) {}

    GroupId found(const NewGroup& group, Duration heartbeat);
    /// Lets in the invitees of a new group that have accepted, without waiting for the others.
    void end_founding(const GroupId& group);
    /// Throws Refusal unless a group with `members` members can invite the `invitees`.
    void check_invitees(std::size_t members, const std::set<PhoneNumber>& invitees) const;
    void invite(const Group& group, const std::set<PhoneNumber>& invitees);
    void invite_target(const Group& group, PhoneNumber target);
    void withdraw_invitation(const GroupId& group, PhoneNumber invitee);
    /// Withdraws the invitation of that number, or the ticket with that text or id. Returns false
    /// if there is none.
    bool withdraw(const GroupId& group, std::string_view typed);
    /// Notes what has become of the first-contact packet with this token.
    void note_fate(const Token& token, Fate fate);
    Ticket issue_ticket(const Group& group, Duration lifetime);
    Profile approve(const Group& group, std::string_view typed);

    void receive(const JoinRequest& request);

    bool issued(const Token& token) const { return offers_.contains(token); }
    /// The number that was invited with the token. Nothing for a ticket, whose bearer may be
    /// anybody.
    std::optional<PhoneNumber> invitee(const Token& token) const {
        return offers_.at(token).invitee;
    }
    void redeem(const Answer& answer);
    /// Repeats the welcome of a member that still asks to be let in, and so has not got it. Returns
    /// whether another welcome is sent.
    bool welcome_again(const GroupId& id, const Profile& node, Incarnation incarnation);

    /// Makes each open invitation and ticket need an approval, since any may have been used after
    /// the backup was made.
    void note_restore();
    /// Drops the invitations and requests that a change of the view has overtaken.
    void entry_changed(const Group& group, const Entry& entry);

    /// Withdraws our invitations and tickets if we may no longer admit anybody.
    void view_changed(const Group& group);

    /// Adds the invitations, tickets and requests that are open.
    void describe(const GroupId& group, GroupInfo& info) const;

    void expire();
    Deadline deadline() const;

private:
    /// An invitation or a ticket.
    struct Offer {
        GroupId group;
        std::optional<PhoneNumber> invitee;
        Time expires;
        std::optional<bool> needs_approval;
        /// Set while the last attempt to send the invitation has failed.
        std::optional<bool> has_failed;

        auto fields() { return std::tie(group, invitee, expires, needs_approval, has_failed); }
    };

    /// A new group's first acceptances, which wait to share one view change.
    struct Founding {
        std::vector<Candidate> accepted;
        Deadline closes;

        auto fields() { return std::tie(accepted, closes); }
    };

    struct Request {
        Candidate candidate;
        /// The request's token and the number that it went to. Nothing for the bearer of a ticket,
        /// who knows our key already.
        std::optional<std::pair<Token, PhoneNumber>> asked;
        Time expires;

        auto fields() { return std::tie(candidate, asked, expires); }
    };

    std::set<PhoneNumber> awaited(const GroupId& group) const;
    std::vector<Profile> requests(const GroupId& group) const;
    void require_admin(const Group& group) const;
    void post_invitations(const Group& group, const std::set<PhoneNumber>& invitees,
                          JoinKind join_kind);
    void check_room(std::size_t members, std::size_t offers) const;
    void withdraw_where(const std::function<bool(const Offer&)>& overtaken);
    const Group* group_named(std::string_view typed) const;
    void ask_user(const Group& group, const Request& request);
    void grant(const GroupId& group, const Request& request);
    void send_approval(const GroupId& group, const Request& request);
    void admit(const GroupId& group, const std::vector<Candidate>& candidates);
    void admit_invitees(const GroupId& group, const std::vector<Candidate>& invitees);
    void close_founding(const GroupId& group);

    Context& context_;
    Peers& peers_;
    Channels& channels_;
    ContactOutbox& contact_outbox_;
    Membership& membership_;
    Table<Token, Offer> offers_{context_.ledger, "offers"};
    Table<GroupId, Founding> foundings_{context_.ledger, "foundings"};
    Table<StreamId, Request> requests_{context_.ledger, "requests"};
};

} // namespace gcs::protocol
