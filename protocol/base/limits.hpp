#pragma once

// Every bound of the core. docs/limits.md says what happens at each.

#include <cstddef>
#include <cstdint>

namespace gcs::protocol::limits {

inline constexpr std::size_t message_bytes = 4096;
inline constexpr std::size_t name_bytes = 64;
/// The phone numbers of one node.
inline constexpr std::size_t numbers = 4;
inline constexpr std::size_t endpoints = 2;
inline constexpr std::size_t former_numbers = 64;
inline constexpr std::size_t members = 256;
/// Above `members`, since sponsors that admit at the same time can take a view past that limit.
inline constexpr std::size_t live_entries = members + 32;
/// All entries of a view: the live ones, and those of members who have gone.
inline constexpr std::size_t view_entries = 1024;
/// The members that one node cannot hear, and for which it names a stand-in to watch them.
inline constexpr std::size_t stand_ins = 8;
/// In a group with roles: the members that have a grant, gone or not, the lists of grants beside
/// the complete one, and the handovers that are kept for members who have missed them.
inline constexpr std::size_t grants = view_entries;
inline constexpr std::size_t grant_lists = 512;
inline constexpr std::size_t kept_handovers = 8;
inline constexpr std::size_t ended_groups = 1024;
inline constexpr std::size_t peers = 16384;
/// Other keys for the id of a peer that has not been heard yet.
inline constexpr std::size_t rival_keys = 4;

/// How far a peer may put a counter beyond what we know. Only a long absence or a restore makes us
/// lag at all, and one false record must not use a counter up.
inline constexpr std::uint32_t message_leap = 1U << 28;
inline constexpr std::uint32_t piece_leap = 1U << 30;
inline constexpr std::uint32_t incarnation_leap = 1U << 16;
inline constexpr std::uint32_t epoch_leap = 1U << 10;

/// The unanswered invitations, requests and changed keys that strangers can make us keep, of each
/// kind.
inline constexpr std::size_t unanswered_contacts = 128;
inline constexpr std::size_t held_packets = 512;
inline constexpr std::size_t offers = 4096;
inline constexpr std::size_t seen_contacts = 4096;
inline constexpr std::size_t sponsors_to_try = 16;

/// The largest record is the welcome into a full view.
inline constexpr std::size_t record_bytes = std::size_t{256} << 10;
inline constexpr std::size_t queued_records = 4096;
inline constexpr std::size_t unconfirmed_pieces = 1024;
inline constexpr std::size_t streams_per_peer = 2048;
inline constexpr std::size_t waiting_bytes_per_peer = std::size_t{1} << 20;
inline constexpr std::size_t remembered_runs = 64;
/// The messages of a stream that the peer has passed over. They are remembered in case it turns out
/// that we had left the group.
inline constexpr std::size_t unread_messages = 64;
/// Envelopes that have left by SMS, and whose report or echo would tell how slow the network is.
inline constexpr std::size_t timed_envelopes = 2048;
inline constexpr std::size_t timed_self_tests = 16;
/// The datagrams on one path that have no receipt yet.
inline constexpr std::size_t datagrams_in_flight = 8;
inline constexpr std::size_t pings_in_flight = 32;

/// The messages of one group that are kept so that they can be relayed.
inline constexpr std::size_t logged_messages = 1024;
/// The messages of one member that wait behind a gap.
inline constexpr std::size_t early_messages = 1024;
inline constexpr std::size_t relays_per_answer = 32;
/// The latest messages of one member that have come under a new number, remembered against repeats.
inline constexpr std::size_t renumbered_messages = 256;
/// The messages to one group that are written after a restore, and wait for the view to be
/// refreshed.
inline constexpr std::size_t held_messages = 1024;
/// The private messages of a group that one node has yet to confirm. A node remembers as many of
/// each sender's against repeats.
inline constexpr std::size_t private_messages = 1024;

/// In a strict group, the messages that the coordinator orders at a time, and the messages that one
/// member may have submitted. This many fit one record.
inline constexpr std::size_t undecided_messages = 32;
/// The messages of our member of a strict group that wait for their place in the order.
inline constexpr std::size_t unordered_messages = 1024;
/// The application's state that a member takes along when it moves.
inline constexpr std::size_t state_bytes = 4096;

/// In a nearby group: our messages that lack a receipt, the items that have come early, and the
/// items of a stream that are repeated at a time.
inline constexpr std::size_t unsettled_messages = 256;
inline constexpr std::size_t held_items = 2048;
inline constexpr std::size_t repeated_items = 32;
/// The merge requests that a nearby group remembers against replay.
inline constexpr std::size_t merge_requests = 1024;

inline constexpr std::size_t gateways = 256;
inline constexpr std::size_t groups_of_a_client = 64;
/// The groups of which one gateway keeps a view.
inline constexpr std::size_t relayed_groups = 16384;
/// Requests to join that wait at one gateway, and that one client keeps in one group.
inline constexpr std::size_t applications = 1024;
inline constexpr std::size_t applications_of_a_group = 32;
/// A phone's attempts at the code that confirms its move to another gateway.
inline constexpr unsigned guesses = 3;

/// The numbers of a cluster that its clients keep. The same limit holds for its endpoints.
inline constexpr std::size_t cluster_addresses = 32;
/// The requests of one client that have no reply yet.
inline constexpr std::size_t open_requests = 64;
/// The pieces of one stream that a primary has sent and the client has not confirmed.
inline constexpr std::size_t window_pieces = 256;
/// The entries that a server keeps after it has applied them, for servers that are behind.
inline constexpr std::size_t kept_entries = 256;
/// One server's inputs that are on their way through the agreed order, and all its inputs that have
/// yet to take effect.
inline constexpr std::size_t forwarded_inputs = 64;
inline constexpr std::size_t waiting_inputs = 16384;
/// The Corosync messages that a server puts aside while it gets a copy of the state.
inline constexpr std::size_t deferred_messages = 65536;
inline constexpr std::size_t cluster_send_keys = 4096;
inline constexpr std::size_t cluster_texts = 10000;

/// The phones that one node serves, has invited, or must not invite.
inline constexpr std::size_t phones = 4096;
/// The texts of one phone that are remembered, since the carrier may deliver a text twice.
inline constexpr std::size_t remembered_texts = 32;
inline constexpr std::size_t former_tags = 16;
/// The members whose private messages one phone may be answering.
inline constexpr std::size_t private_talks = 8;
/// The texts for phones that wait for the view to be refreshed after a restore.
inline constexpr std::size_t held_texts = 10000;

inline constexpr unsigned probes = 5;
inline constexpr unsigned self_tests = 4;
inline constexpr unsigned repeated_answers = 7;
inline constexpr unsigned repeated_requests = 3;
inline constexpr unsigned stream_retries = 8;
inline constexpr unsigned contact_attempts = 4;
/// How often a private message goes again after its recipient has passed it over.
inline constexpr unsigned private_repeats = 3;

} // namespace gcs::protocol::limits
