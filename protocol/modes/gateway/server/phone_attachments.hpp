#pragma once

#include "protocol/modes/gateway/server/attachments.hpp"

namespace gcs::protocol::gateway {

/// The gateway's groups, for the phones that it serves. It speaks and attaches in their place.
class PhoneAttachments final : public PhoneGroups {
public:
    PhoneAttachments(const Attachments::Parts& parts, Attachments& attachments,
                     PhoneConsents& consents, Hosting& hosting)
        : parts_(parts), attachments_(attachments), consents_(consents), hosting_(hosting) {}

    GroupLabel label(const GroupId& group) const override;
    std::vector<MemberInfo> members(const GroupId& group) const override;
    Labels labels(const GroupId& group) const override;
    bool admit(const GroupId& group, const Phone& phone) override;
    void release(const GroupId& group, PhoneNumber number) override;
    void speak(const GroupId& group, PhoneNumber number, const Content& content) override;

    /// Tells it why it gets nothing more from here.
    void lose(const GroupId& group, PhoneNumber number, const Entry* elsewhere);
    /// Nothing unless it is served here in some group.
    std::optional<Phone> find(PhoneNumber number) const;
    /// Stops serving it, and returns what its next gateway needs.
    std::vector<Attach> hand_over(PhoneNumber number);
    /// Serves it in those of the groups in which nothing later has happened to it, and tells it so.
    void take_over(const Phone& phone, const std::vector<Attach>& groups);
    /// Serves it again wherever the gateway that we have handed it to has not taken it.
    void take_back(PhoneNumber number);
    /// Whether such a place of its is about to be given up.
    bool is_overdue(PhoneNumber number) const;
    /// Puts that off.
    void keep_places(PhoneNumber number);
    /// It has said STOP on its way here.
    void turn_away(const Phone& phone, std::vector<Attach> groups);

private:
    bool can_enter(PhoneNumber number, const GroupId& group) const;
    std::vector<AuthorKey> places_of(PhoneNumber number) const;
    std::vector<AuthorKey> handed_over_places(PhoneNumber number) const;
    Attach next_attach(const AuthorKey& place, bool has_begun) const;

    Attachments::Parts parts_;
    Attachments& attachments_;
    PhoneConsents& consents_;
    Hosting& hosting_;
};

} // namespace gcs::protocol::gateway
