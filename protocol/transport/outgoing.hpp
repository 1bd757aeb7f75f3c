#pragma once

#include "common/endpoint.hpp"
#include "common/phone_number.hpp"
#include "protocol/wire/packet.hpp"

#include <functional>

namespace gcs::protocol {

/// What a packet is paid for. If a packet has several purposes, the last in this order counts.
enum class Purpose : std::uint8_t { heartbeat, self_test, repair, membership, message };

/// Which records a link is ready to pay for.
enum class Service {
    control,
    /// Only urgent messages, and what is before them in their streams.
    urgent,
    /// Like `urgent`, but while ordinary messages are held, so urgent ones overtake them if they
    /// can.
    urgent_alone,
    everything
};

inline bool is_urgent(Service service) {
    return service == Service::urgent || service == Service::urgent_alone;
}

/// The cost of a request in SMS, if nothing is lost and nothing shares an envelope.
struct Cost {
    std::size_t here = 0;
    /// What all nodes pay together, if they reach each other as they reach us.
    std::size_t in_all = 0;
};

/// A message of ours that has yet to leave for some members.
struct Waiting {
    GroupId group;
    MessageId id;
    bool urgent = false;
    std::size_t recipients = 0;
};

/// A link that is ready for a packet, and what it will take.
struct Opening {
    Capacities capacities;
    Service service = Service::everything;
    /// Whether packets to the given number go by this link.
    std::function<bool(PhoneNumber)> carries = [](PhoneNumber) { return true; };
    /// The link costs nothing, so nothing is worth saving for later on it, nor worth doing early.
    bool is_free = false;
};

/// A packet for a link to carry, which in time hands `receipt` back with the packet's fate.
struct Dispatch {
    Bytes packet;
    Bytes receipt;
    Purpose purpose = Purpose::membership;
    bool is_urgent = false;
};

/// A dispatch for a modem. The link stores it in the same transaction as the core's changes.
struct Outgoing : Dispatch {
    PhoneNumber to;
};

struct Datagram {
    /// Nothing for a broadcast on the radio.
    std::optional<Endpoint> to;
    Bytes packet;
    /// The datagram holds ordinary messages. All others are marked for the network to carry first.
    bool can_wait = false;
};

/// What a link has learned of a packet. Any of the other fates may follow `sent`.
enum class Fate {
    sent,
    delivered,
    failed,
    /// The packet's path has failed, so another link is to carry its content at once.
    lost,
};

/// The first byte of a receipt says which part of the core wrote it. The numbers are stored.
enum class ReceiptKind : std::uint8_t { envelope, contact, self_test, cluster };

} // namespace gcs::protocol
