#pragma once

#include "protocol/modes/gateway/server/admissions.hpp"
#include "protocol/modes/gateway/server/client_registry.hpp"
#include "protocol/modes/gateway/server/feed.hpp"

namespace gcs::protocol::gateway {

/// Handles the members that attach to this gateway and leave it, and keeps the served members and
/// the view in step.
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

    /// Called for a phone that this gateway stops serving, with the entry that has ended the
    /// service, if any.
    using LosePhone = std::function<void(const GroupId&, PhoneNumber, const Entry*)>;

    Attachments(const Parts& parts, LosePhone lose_phone)
        : parts_(parts), lose_phone_(std::move(lose_phone)) {}

    /// Takes a join, move or leave. Returns false if the record has to wait for the answers of the
    /// other gateways.
    bool receive(const StreamId& from, const Attach& attach);
    void receive(const StreamId& from, const Approval& approval);
    void receive(const StreamId& from, const Submission& submission);
    void receive(const StreamId& from, const Retrieve& retrieve);
    void receive(const StreamId& from, const Gone& gone);
    void receive(const StreamId& from, const Dismissal& dismissal);
    /// Has a message renumbered when two of the author's have one number, because the author or its
    /// gateway was restored.
    void settle_clash(const AuthorKey& author, const Clash& clash);
    /// Handles a sign that the client takes this gateway to serve it in that group, and dismisses
    /// the client if that is wrong.
    void hear_poll(const StreamId& from);

    /// Attaches in a phone's place. Returns false if there is no room.
    bool attach(const Phone& phone, Attach attach);
    /// Stops sending to the member, which leaves the group unless it turns up in time.
    void suspend(const AuthorKey& member);
    void declare_down(const NodeId& node);
    void let_go(const AuthorKey& member);
    /// Passes the request on to the author, if that is a node served here and we lack the wanted
    /// message.
    void ask_author(const GroupId& group, const Want& want);

    /// Brings the served members and the view back in step. Call this after any change of the
    /// replica.
    void review(const GroupId& group);
    /// Stops serving the members that the settings do not admit.
    void apply_settings();
    void expire();
    Deadline deadline() const { return parts_.served_members.first_deadline(&ServedMember::ends); }

private:
    std::optional<Clash> find_clash(const AuthorKey& author, const PackedMessage& message);
    void tell_clash(const StreamId& client, const Clash& clash);
    std::optional<Clash> clash_under_way(const AuthorKey& member) const;
    Entry entry_for(Entry who, const Attach& attach) const;
    bool has_room(const Attach& attach, const ShortId& member);
    void seat(const AuthorKey& member, ServedMember served, const Entry& entry,
              const Attach& attach);
    void remind(const StreamId& client, const Attach& attach);
    void stop_serving(const AuthorKey& member);
    void supersede(const AuthorKey& member);
    bool take_back_in(const AuthorKey& member, const ServedMember& served);
    void announce(const AuthorKey& member, Status status);
    void dismiss(const StreamId& to, Dismissal::Reason reason);
    void confirm_leave(const StreamId& client, const Attach& leave);
    /// The latest join that the submitted message is known to follow, which limits who may be sent
    /// it.
    JoinsKnown known_joins(const AuthorKey& author, const Submission& submission) const;
    const ServedMember* served_client(const StreamId& client) const;

    Parts parts_;
    LosePhone lose_phone_;
};

} // namespace gcs::protocol::gateway
