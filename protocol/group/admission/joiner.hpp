#pragma once

#include "protocol/group/group_info.hpp"
#include "protocol/group/membership.hpp"
#include "protocol/transport/contact_outbox.hpp"
#include "protocol/wire/ticket.hpp"

namespace gcs::protocol {

/// The newcomer's side of a join, up to the welcome.
class Joiner {
public:
    Joiner(Context& context, Peers& peers, ContactOutbox& contact_outbox, Membership& membership)
        : context_(context), peers_(peers), contact_outbox_(contact_outbox),
          membership_(membership) {}

    void accept(const GroupId& group, Consent consent);
    /// Drops the group's invitations and sends nothing: a stranger must not be able to make us pay
    /// for a "no".
    void decline(const GroupId& group);
    void join(const Ticket& ticket, Consent consent);
    void request(const std::string& group_name, const std::vector<PhoneNumber>& via,
                 Consent consent);
    void cancel(const std::optional<GroupId>& group, std::string_view name);

    void receive(const Invitation& invitation);
    /// Whether the answer approves a request of ours.
    bool expects(const Answer& answer) const;
    void approved(const Answer& answer);

    enum class Claim { none, installed, installed_as_target, discard, wait };
    /// Takes the welcome that a join waits for, and has other records of that group wait with it.
    Claim claim(const StreamId& from, const Record& record);
    bool is_sponsor(const StreamId& stream) const;
    bool is_sponsor(const NodeId& node) const;

    void entry_changed(const Group& group, const Entry& entry);
    std::vector<KnownGroup> known_groups() const;

    void expire();
    Deadline deadline() const;

private:
    struct Received {
        Invitation invitation;
        Time expires;

        auto fields() { return std::tie(invitation, expires); }
    };

    struct Join {
        std::optional<GroupId> group;
        std::string name;
        Incarnation incarnation = 0;
        Time expires;
        /// The nodes whose welcome we would take.
        std::set<NodeId> sponsors;
        /// The numbers to ask in turn. A request stays good after the next has gone out.
        /// Empty if we answer an invitation or a ticket.
        std::vector<PhoneNumber> via;
        std::uint32_t asked = 0;
        Deadline ask_next;
        /// The user has given the join up. It is kept because a sponsor may let us in all the same,
        /// and must then be told that we leave.
        bool cancelled = false;
        std::optional<JoinKind> join_kind;
        Consent consent;

        bool concerns(const std::optional<GroupId>& id, std::string_view group_name) const;
        bool has_sponsor(const StreamId& stream) const {
            return group == stream.group && sponsors.contains(stream.peer);
        }

        auto fields() {
            return std::tie(group, name, incarnation, expires, sponsors, via, asked, ask_next,
                            cancelled, join_kind, consent);
        }
    };

    bool awaits_member_of(const StreamId& source) const;
    bool is_asked_for(const StreamId& from, const Welcome& welcome) const;
    bool is_agreed_to(std::optional<Duration> heartbeat, Consent consent) const;
    void answer(const Invitation& invitation, Consent consent);
    void answer(const Ticket& offer, Consent consent);
    void ask_next(const Token& token);
    void send_answer(const Token& token, Join& join);
    void send_request(const Token& token, Join& join);
    void finish(const Group& group);
    void end(const Token& token);
    std::vector<Received> invitations_to(const GroupId& group) const;

    Context& context_;
    Peers& peers_;
    ContactOutbox& contact_outbox_;
    Membership& membership_;
    Table<StreamId, Received> invitations_{context_.ledger, "invitations"};
    Table<Token, Join> joins_{context_.ledger, "joins"};
};

} // namespace gcs::protocol
