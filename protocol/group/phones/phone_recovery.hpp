#pragma once

#include "protocol/group/phones/hosting.hpp"

namespace gcs::protocol {

/// Works out which phones a host still serves after it has been restored from a backup. A phone
/// that has said STOP since the backup must not be texted again.
class PhoneRecovery {
public:
    PhoneRecovery(const Context& context, const Membership& membership, PhoneConsents& consents,
                  Hosting& hosting)
        : context_(context), membership_(membership), consents_(consents), hosting_(hosting) {}

    /// Restores the seats from what the replaced store knew, and doubts the phones that it did not
    /// know.
    void note_restore();
    /// Doubts the phones of the groups in which another node can tell us who has left.
    void await_views();
    /// Ends the wait for the group's view. The doubted phones are texted again if the view
    /// `is_refreshed`, and are paused otherwise.
    void end_doubts(const GroupId& group, bool is_refreshed);

private:
    void follow_replaced(PhoneNumber number, const std::map<GroupId, Seat>& later);
    bool has_other_nodes(const GroupId& group) const;

    const Context& context_;
    const Membership& membership_;
    PhoneConsents& consents_;
    Hosting& hosting_;
};

} // namespace gcs::protocol
