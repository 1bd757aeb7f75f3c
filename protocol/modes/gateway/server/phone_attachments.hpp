#pragma once

#include "protocol/modes/gateway/server/attachments.hpp"

namespace gcs::protocol::gateway {

/// The gateway's groups, for the phones that it serves. The gateway sends messages and attaches in
/// the phones' place.
class PhoneAttachments final : public PhoneGroups {
public:
    PhoneAttachments(const Attachments::Parts& parts, Attachments& attachments,
                     PhoneConsents& consents, Hosting& hosting)
        : parts_(parts), attachments_(attachments), consents_(consents), hosting_(hosting) {}

    GroupLabel label(const GroupId& group) const override;
    std::vector<MemberInfo> members(const GroupId& group) const override;
    Labels labels(const GroupId& group) const override;
    MemberId id_of(PhoneNumber number) const override { return phone_id(number); }
    bool admit(const GroupId& group, const Phone& phone, std::optional<Role> role) override;
    void release(const GroupId& group, PhoneNumber number) override;
    void speak(const GroupId& group, PhoneNumber number, const Content& content) override;

    /// Takes the phone out of the group here, and tells it why unless it has left by itself.
    void note_silent(const GroupId& group, PhoneNumber number, const Entry* elsewhere);
    /// The phone with that number, if it is served here in some group.
    std::optional<Phone> find(PhoneNumber number) const;
    /// Stops serving the phone, and returns the attaches that its next gateway needs.
    std::vector<Attach> hand_over(PhoneNumber number);
    /// Serves the phone in each of the groups in which it has no later entry, and tells it so.
    void take_over(const Phone& phone, const std::vector<Attach>& groups);
    /// Serves a handed-over phone again, in each group in which its new gateway has not taken it.
    void take_back(PhoneNumber number);
    /// Whether a membership that is suspended for the phone's handover is about to be given up.
    bool is_overdue(PhoneNumber number) const;
    /// Puts off giving up the phone's suspended memberships.
    void keep_places(PhoneNumber number);
    /// Announces the leaves of a phone that has texted STOP during its move to this gateway.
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
