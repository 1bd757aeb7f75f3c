#pragma once

#include "protocol/gateway/admissions.hpp"
#include "protocol/gateway/clientele.hpp"
#include "protocol/gateway/feed.hpp"
#include "protocol/gateway/spreader.hpp"

namespace gcs::protocol::gateway {

/// Where members come to a gateway and go from it. It keeps the berths and the view in step.
class Desk {
public:
    struct Parts {
        Context& context;
        Peers& peers;
        Courier& courier;
        Federation& federation;
        Replicas& replicas;
        Log& log;
        Overlay& overlay;
        Spreader& spreader;
        Clientele& clientele;
        Berths& berths;
        Feed& feed;
        Admissions& admissions;
    };

    /// `lose_phone` is told of a phone that is no longer ours, with the entry that has ended
    /// that, if any.
    using LosePhone = std::function<void(const GroupId&, PhoneNumber, const Entry*)>;

    Desk(const Parts& parts, LosePhone lose_phone)
        : parts_(parts), lose_phone_(std::move(lose_phone)) {}

    /// Returns false if it has to wait for the answers of the other gateways.
    bool receive(const StreamId& from, const Attach& attach);
    void receive(const StreamId& from, const Approval& approval);
    void receive(const StreamId& from, const Speech& speech);
    void receive(const StreamId& from, const Retrieve& retrieve);
    void receive(const StreamId& from, const Gone& gone);
    void receive(const StreamId& from, const Dismissal& dismissal);
    /// Two messages of the author have one number, since it or its gateway was restored.
    void settle_clash(const Voice& author, const Clash& clash);
    /// The client takes itself for ours in that group.
    void hear_poll(const StreamId& from);

    /// Returns false if there is no room.
    bool attach(const Phone& phone, Attach attach);
    /// It is sent nothing more, and leaves the group unless it turns up in time.
    void suspend(const Voice& member);
    void declare_down(const NodeId& node);
    void let_go(const Voice& member);
    /// Passes it on if the author is a node of ours, and we lack what is wanted.
    void ask_author(const GroupId& group, const Want& want);

    /// After any change of the replica.
    void review(const GroupId& group);
    /// Lets go of those whom the settings no longer admit.
    void apply_settings();
    void expire();
    Deadline deadline() const { return parts_.berths.first_deadline(&Berth::ends); }

private:
    Entry entry_for(Entry who, const Attach& attach) const;
    bool has_room(const Attach& attach, const ShortId& member);
    void seat(const Voice& member, Berth berth, const Entry& entry, const Attach& attach);
    void remind(const StreamId& client);
    void vacate(const Voice& member);
    void supersede(const Voice& member);
    bool take_back_in(const Voice& member, const Berth& berth);
    void announce(const Voice& member, Status status);
    void dismiss(const StreamId& to, Dismissal::Reason reason);
    void confirm_leave(const StreamId& client, const Attach& leave);
    const Entry* entry_of(const Voice& member) const;
    /// The latest join of those that its next message is for.
    JoinsKnown known_joins(const Voice& author, const Speech& speech) const;
    const Berth* served(const StreamId& client) const;

    Parts parts_;
    LosePhone lose_phone_;
};

} // namespace gcs::protocol::gateway
