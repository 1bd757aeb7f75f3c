#pragma once

#include "protocol/group/admission/joiner.hpp"
#include "protocol/group/admission/sponsor.hpp"
#include "protocol/group/liveness/recovery.hpp"
#include "protocol/group/phones/phone_recovery.hpp"
#include "protocol/group/phones/text_handler.hpp"
#include "protocol/group/private/private_messages.hpp"
#include "protocol/group/releases.hpp"
#include "protocol/transport/transport.hpp"

namespace gcs::protocol {

/// All that a mode may build on: the transport, and above it the parts that the modes share.
struct GroupParts : Transport {
    GroupParts(Context& node, Audience& audience, PathHost& path_host, ViewHost& view_host)
        : Transport(node, audience, path_host), membership(node, peers, outbound, view_host),
          private_messages(*this, membership, multicast, view_host) {}

    bool is_connected() const { return liveness.connectivity.is_connected(); }

    Membership membership;
    Multicast multicast{context, membership, outbound};
    Liveness liveness{context, peers, channels, membership, multicast};
    Recovery recovery{context, membership, multicast, liveness};
    Sponsor sponsor{context, peers, channels, contact_outbox, membership};
    Joiner joiner{context, peers, contact_outbox, membership};
    Releases releases{context, peers, outbound, membership};
    PrivateMessages private_messages;
    PhoneConsents consents{context};
    Hosting hosting{context, membership, consents};
    Enrolment enrolment{context, membership, consents, hosting};
    PhoneRecovery phone_recovery{context, membership, consents, hosting};
    TextHandler text_handler{context, consents, hosting, enrolment, private_messages};
};

} // namespace gcs::protocol
