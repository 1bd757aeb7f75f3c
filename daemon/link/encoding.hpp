#pragma once

// Packets as SMS and back: the one place where protocol/ and modem/ meet.

#include "daemon/config/config.hpp"
#include "modem/pdu/user_data.hpp"
#include "protocol/wire/packet.hpp"

#include <span>

namespace gcs::daemon {

protocol::Capacities capacities_of(Encoding encoding);
modem::UserData packet_to_message(ByteView packet, Encoding encoding);
/// Takes every encoding. Nothing if the message is not a packet.
std::optional<Bytes> message_to_packet(std::span<const modem::UserData> parts);

/// Whether these parts, of a message that lacks others, are what is left of a packet.
bool is_part_of_packet(std::span<const modem::UserData> parts, bool is_from_peer);

} // namespace gcs::daemon
