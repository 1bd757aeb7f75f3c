#pragma once

#include "protocol/group/phones/hosting.hpp"
#include "protocol/group/requests.hpp"

namespace gcs::protocol {

/// Brings phones into groups: by an invitation that they accept, or on the operator's word that
/// they have consented.
class Enrolment {
public:
    Enrolment(Context& context, Membership& membership, PhoneConsents& consents, Hosting& hosting)
        : context_(context), membership_(membership), consents_(consents), hosting_(hosting) {}

    /// Works out what adding the phone to a group with these `members` would do. Throws Refusal.
    PhonePlan plan(const GroupId& group, const std::vector<Member>& members, NewPhone phone) const;
    /// Leaves the role of a phone that is a member already to the caller. Throws Refusal.
    void carry_out(const GroupId& group, const PhonePlan& plan);
    void rename(const Phone& phone);
    /// Lets in an invited phone that has said YES.
    void admit(const GroupId& group, PhoneNumber number);
    /// Marks the phone's invitations as failed. They can still be accepted, since a carrier's
    /// report can be false.
    void note_failed_text(PhoneNumber phone, const std::string& reason);
    /// Tells the application of a NO or a STOP, if the phone is only invited to that group.
    void note_refusal(const GroupId& group, PhoneNumber phone);

private:
    PhonePlan::Step step_for_member(const GroupId& group, const NewPhone& phone,
                                    const Seat& seat) const;
    void check_newcomer(const GroupId& group, const std::vector<Member>& members,
                        const NewPhone& phone) const;
    void rename_in(const GroupId& group, const Phone& phone);
    void check_role(const GroupId& group, const std::optional<Role>& role) const;
    std::string welcome(const GroupId& group, PhoneNumber number, std::optional<Role> role,
                        const Phrases& phrases) const;
    void seat_and_welcome(const GroupId& group, const Phone& phone, bool is_new);

    Context& context_;
    Membership& membership_;
    PhoneConsents& consents_;
    Hosting& hosting_;
};

} // namespace gcs::protocol
