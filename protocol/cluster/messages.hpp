#pragma once

// What the servers multicast through Corosync, which hands it to each in one order.

#include "protocol/cluster/journal.hpp"
#include "protocol/transport/channel/queues.hpp"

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
    /// The cluster's, once it has been founded.
    std::optional<PublicKey> key;
    /// Until then, what this server would found it on.
    std::optional<InitialState> initial_state;

    static auto fields(auto& self) {
        return std::tie(self.run, self.profile, self.is_quorate, self.expected, self.time,
                        self.standing, self.pages, self.was_restored, self.key, self.initial_state);
    }
};

namespace message {

// Servers of different versions read each other's first three, so those never change.

/// Asks each server for its account.
struct Call {
    static constexpr std::uint8_t type = 0x01;

    Term term = 0;

    static auto fields(auto& self) { return std::tie(self.term); }
};

struct Hello {
    static constexpr std::uint8_t type = 0x02;

    Term term = 0;
    std::string version;
    Bytes summary;

    static auto fields(auto& self) { return std::tie(self.term, self.version, self.summary); }
};

/// Those who have not answered the call by now are left out.
struct Close {
    static constexpr std::uint8_t type = 0x03;

    Term term = 0;

    static auto fields(auto& self) { return std::tie(self.term); }
};

/// The first phase.
struct Forward {
    static constexpr std::uint8_t type = 0x04;

    Term term = 0;
    Entry entry;

    static auto fields(auto& self) { return std::tie(self.term, self.entry); }
};

/// The sender has the entries up to `end` on its disk. Every server hears these, so each knows by
/// itself when the second phase has come.
struct Stored {
    static constexpr std::uint8_t type = 0x05;

    Term term = 0;
    Index end = 0;
    /// These two show it if the replicas have drifted apart.
    Index applied = 0;
    Chain chain;

    static auto fields(auto& self) {
        return std::tie(self.term, self.end, self.applied, self.chain);
    }
};

/// Of the state as it was when the term began.
struct Part {
    static constexpr std::uint8_t type = 0x06;

    Term term = 0;
    SavedState rows;
    bool is_last = false;

    static auto fields(auto& self) { return std::tie(self.term, self.rows, self.is_last); }
};

/// The sender is to hold the peer's window, and lacks the start of it.
struct Wanted {
    static constexpr std::uint8_t type = 0x07;

    Term term = 0;
    NodeId peer;

    static auto fields(auto& self) { return std::tie(self.term, self.peer); }
};

struct Pieces {
    static constexpr std::uint8_t type = 0x08;

    Term term = 0;
    std::map<Place, Cut> cuts;

    static auto fields(auto& self) { return std::tie(self.term, self.cuts); }
};

} // namespace message

using Message = std::variant<message::Call, message::Hello, message::Close, message::Forward,
                             message::Stored, message::Part, message::Wanted, message::Pieces>;

} // namespace gcs::protocol::cluster
