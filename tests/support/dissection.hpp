#pragma once

#include "protocol/base/identity.hpp"

#include <set>

namespace gcs::test {

/// What today's code makes of a packet.
struct Dissection {
    /// As in "frame 05" and "record 22", by the types of docs/internals/wire-format.md.
    std::set<std::string> kinds;
    /// What is sealed in it, or for a letter in the clear what is signed.
    Bytes content;
    /// The same, written anew from what was read.
    Bytes rewritten;
};

/// Nothing if it does not open, or if any part of it cannot be read.
std::optional<Dissection> dissect(ByteView packet, const protocol::Identity& sender,
                                  const protocol::Identity& recipient);

} // namespace gcs::test
