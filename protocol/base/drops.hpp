#pragma once

#include <cstdint>

namespace gcs::protocol {

/// How much the core has thrown away of what others have sent.
struct Drops {
    /// Invitations, requests and changed keys that newer ones have pushed out unanswered.
    std::uint64_t contacts = 0;
    /// Frames and records of peers that were unreadable, absurd, or beyond a bound.
    std::uint64_t records = 0;

    Drops& operator+=(const Drops& more) {
        contacts += more.contacts;
        records += more.records;
        return *this;
    }
};

} // namespace gcs::protocol
