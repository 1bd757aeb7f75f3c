#pragma once

// What the servers multicast through Corosync, which hands it to each in one order.

#include "protocol/cluster/journal.hpp"

namespace gcs::protocol::cluster {

/// All that a server tells of itself when the servers gather.
struct ServerSummary {
    Run run;
    ServerProfile profile;
    bool is_quorate = false;
    /// How many servers there are, as Corosync counts them.
    unsigned expected = 0;
    Time time;
    Standing standing;
    Pages pages;
    bool was_restored = false;
    /// The cluster's key, once the cluster has been founded.
    std::optional<PublicKey> key;
    /// Until the cluster has been founded, the state that this server would found it on.
    std::optional<InitialState> initial_state;

    auto fields() {
        return std::tie(run, profile, is_quorate, expected, time, standing, pages, was_restored,
                        key, initial_state);
    }
};

namespace message {

// Servers of different versions read each other's Call, Hello and Close, so those never change.

/// Asks each server for its ServerSummary.
struct Call {
    static constexpr std::uint8_t type = 0x01;

    Term term = 0;

    auto fields() { return std::tie(term); }
};

struct Hello {
    static constexpr std::uint8_t type = 0x02;

    Term term = 0;
    std::string version;
    Bytes summary;

    auto fields() { return std::tie(term, version, summary); }
};

/// Ends the gathering. Servers that have not answered the call by now are left out of the term.
struct Close {
    static constexpr std::uint8_t type = 0x03;

    Term term = 0;

    auto fields() { return std::tie(term); }
};

/// The first of the paper's two phases: hands an entry to every server.
struct Forward {
    static constexpr std::uint8_t type = 0x04;

    Term term = 0;
    Entry entry;

    auto fields() { return std::tie(term, entry); }
};

/// The sender has the entries up to `end` on its disk. Every server hears this message, so each
/// knows by itself when the second phase has come.
struct Stored {
    static constexpr std::uint8_t type = 0x05;

    Term term = 0;
    Index end = 0;
    /// The sender's last applied entry and its chain there, which show if the replicas have drifted
    /// apart.
    Index applied = 0;
    Chain chain;

    auto fields() { return std::tie(term, end, applied, chain); }
};

/// A part of the donor's copy of the state, as it was when the term began.
struct Part {
    static constexpr std::uint8_t type = 0x06;

    Term term = 0;
    SavedState rows;
    bool is_last = false;

    auto fields() { return std::tie(term, rows, is_last); }
};

/// Asks for the pieces of a peer's window, which the sender is to hold and lacks the start of.
struct Wanted {
    static constexpr std::uint8_t type = 0x07;

    Term term = 0;
    NodeId peer;

    auto fields() { return std::tie(term, peer); }
};

struct Pieces {
    static constexpr std::uint8_t type = 0x08;

    Term term = 0;
    std::map<Place, Cut> cuts;

    auto fields() { return std::tie(term, cuts); }
};

} // namespace message

using Message = std::variant<message::Call, message::Hello, message::Close, message::Forward,
                             message::Stored, message::Part, message::Wanted, message::Pieces>;

} // namespace gcs::protocol::cluster
