#pragma once

// Packets as SMS and back: the one place where protocol/ and modem/ meet.

#include "daemon/config/config.hpp"
#include "modem/pdu/user_data.hpp"
#include "protocol/wire/packet.hpp"

#include <span>

namespace gcs::daemon {

protocol::Capacities capacities_of(Encoding encoding);
modem::UserData packet_to_message(ByteView packet, Encoding encoding);
/// The packet in a message of any encoding, or nothing if the message is not a packet.
std::optional<Bytes> message_to_packet(std::span<const modem::UserData> parts);

/// Whether the parts of an incomplete message look like the remains of a packet.
bool is_part_of_packet(std::span<const modem::UserData> parts, bool is_from_peer);

} // namespace gcs::daemon
