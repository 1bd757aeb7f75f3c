#pragma once

#include "common/bytes.hpp"
#include "common/phone_number.hpp"

namespace gcs::protocol {

/// A packet for a link to carry. The link stores it in the same transaction as the core's
/// changes, and in time hands `receipt` back to Node::settle() with the packet's fate.
struct Outgoing {
    PhoneNumber to;
    Bytes packet;
    Bytes receipt;
};

/// What a link has learned of a packet. `delivered` and `failed` may follow `sent`.
enum class Fate { sent, delivered, failed };

/// The first byte of a receipt says which part of the core wrote it. The numbers are stored.
enum class ReceiptKind : std::uint8_t { envelope, letter, self_test };

} // namespace gcs::protocol
