#pragma once

// Every bound of the core. docs/limits.md says what happens at each.

#include <cstddef>

namespace gcs::protocol::limits {

inline constexpr std::size_t message_bytes = 4096;
inline constexpr std::size_t name_bytes = 64;
inline constexpr std::size_t members = 256;
/// Live entries and those that remember who has gone.
inline constexpr std::size_t view_entries = 1024;
inline constexpr std::size_t ended_groups = 1024;
inline constexpr std::size_t peers = 16384;

/// What strangers can make us keep, of each kind: invitations, requests, changed keys.
inline constexpr std::size_t unanswered_contacts = 128;
inline constexpr std::size_t held_packets = 512;
inline constexpr std::size_t offers = 4096;
inline constexpr std::size_t seen_contacts = 4096;
inline constexpr std::size_t sponsors_to_try = 16;

/// The largest record is the welcome into a full view.
inline constexpr std::size_t record_bytes = 160 * 1024;
inline constexpr std::size_t queued_records = 4096;
inline constexpr std::size_t unconfirmed_pieces = 1024;
inline constexpr std::size_t streams_per_peer = 2048;
inline constexpr std::size_t waiting_bytes_per_peer = 1024 * 1024;
inline constexpr std::size_t remembered_runs = 64;

inline constexpr unsigned stream_retries = 8;
inline constexpr unsigned letter_attempts = 4;

} // namespace gcs::protocol::limits
