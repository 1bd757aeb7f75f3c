#pragma once

#include "protocol/modes/gateway/server/admissions.hpp"
#include "protocol/modes/gateway/server/client_registry.hpp"
#include "protocol/modes/gateway/server/feed.hpp"

namespace gcs::protocol::gateway {

/// Where members come to a gateway and go from it. It keeps the served members and the view in
/// step.
class Attachments {
public:
    struct Parts {
        Context& context;
        Peers& peers;
        RecordSender& sender;
        Federation& federation;
        Replicas& replicas;
        Log& log;
        Overlay& overlay;
        Spreader& spreader;
        ClientRegistry& registry;
        ServedMembers& served_members;
        Feed& feed;
        Admissions& admissions;
    };

    /// `lose_phone` is told of a phone that is no longer ours, with the entry that has ended
    /// that, if any.
    using LosePhone = std::function<void(const GroupId&, PhoneNumber, const Entry*)>;

    Attachments(const Parts& parts, LosePhone lose_phone)
        : parts_(parts), lose_phone_(std::move(lose_phone)) {}

    /// Returns false if it has to wait for the answers of the other gateways.
    bool receive(const StreamId& from, const Attach& attach);
    void receive(const StreamId& from, const Approval& approval);
    void receive(const StreamId& from, const Submission& submission);
    void receive(const StreamId& from, const Retrieve& retrieve);
    void receive(const StreamId& from, const Gone& gone);
    void receive(const StreamId& from, const Dismissal& dismissal);
    /// Two messages of the author have one number, since it or its gateway was restored.
    void settle_clash(const AuthorKey& author, const Clash& clash);
    /// The client takes itself for ours in that group.
    void hear_poll(const StreamId& from);

    /// Returns false if there is no room.
    bool attach(const Phone& phone, Attach attach);
    /// It is sent nothing more, and leaves the group unless it turns up in time.
    void suspend(const AuthorKey& member);
    void declare_down(const NodeId& node);
    void let_go(const AuthorKey& member);
    /// Passes it on if the author is a node of ours, and we lack what is wanted.
    void ask_author(const GroupId& group, const Want& want);

    /// After any change of the replica.
    void review(const GroupId& group);
    /// Lets go of those whom the settings no longer admit.
    void apply_settings();
    void expire();
    Deadline deadline() const { return parts_.served_members.first_deadline(&ServedMember::ends); }

private:
    std::optional<Clash> find_clash(const AuthorKey& author, const PackedMessage& message);
    Entry entry_for(Entry who, const Attach& attach) const;
    bool has_room(const Attach& attach, const ShortId& member);
    void seat(const AuthorKey& member, ServedMember served, const Entry& entry,
              const Attach& attach);
    void remind(const StreamId& client);
    void vacate(const AuthorKey& member);
    void supersede(const AuthorKey& member);
    bool take_back_in(const AuthorKey& member, const ServedMember& served);
    void announce(const AuthorKey& member, Status status);
    void dismiss(const StreamId& to, Dismissal::Reason reason);
    void confirm_leave(const StreamId& client, const Attach& leave);
    const Entry* entry_of(const AuthorKey& member) const;
    /// The latest join of those that its next message is for.
    JoinsKnown known_joins(const AuthorKey& author, const Submission& submission) const;
    const ServedMember* served_client(const StreamId& client) const;

    Parts parts_;
    LosePhone lose_phone_;
};

} // namespace gcs::protocol::gateway
