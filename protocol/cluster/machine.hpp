#pragma once

#include "protocol/cluster/commands.hpp"

namespace gcs::protocol::cluster {

/// The replicated state machine. What it does follows from its rows and the entry alone: its time
/// is that of the entries, and a machine that is made anew from the rows goes on in the same way.
class Machine : Pinned {
public:
    /// `is_in_force` says that `saved` was made with these shared settings. If it was not, the
    /// first entry applies them.
    Machine(const InitialState& initial_state, bool is_in_force, SavedState saved,
            Notices& notices);

    /// Whether the entry may take effect before a majority has it. The first non-uniform entry of a
    /// term may not, so that the next term is sure to know of the risk.
    bool may_hurry(const Entry& entry) const {
        return entry.pace != Entry::Pace::uniform && clock().is_hurried;
    }
    Outcome apply(const Entry& entry, const Input& input);
    protocol::Effects take_effects() { return shared_.node().take_effects(); }
    /// The shared node's next deadline, in the time of the entries.
    Deadline deadline() const { return shared_.node().deadline(); }

    SharedNode& shared() { return shared_; }
    const SharedNode& shared() const { return shared_; }
    const Roster& roster() const { return roster_; }
    const Windows& windows() const { return windows_; }
    const PrimaryAssignments& assignments() const { return assignments_; }
    const PhoneAssignments& phones() const { return phones_; }
    const Exchange& exchange() const { return exchange_; }
    std::vector<Served> served() const { return commands_.served(); }
    Loads loads() const;

private:
    /// Random bytes that are the same at each server, and unknown to anybody without the cluster's
    /// secret.
    struct SharedRandom : Random {
        explicit SharedRandom(const Seed& cluster) : secret(cluster) {}
        void fill(std::span<std::uint8_t> bytes) override;

        Seed secret;
        Bytes occasion;
        std::uint64_t draws = 0;
    };

    struct Clock {
        Time now;
        /// Non-uniform entries may have taken effect in this term.
        bool is_hurried = false;

        auto fields() { return std::tie(now, is_hurried); }
    };

    Clock clock() const { return clocks_.get(0); }
    void review(ServerId origin, bool has_majority);

    void take(ServerId origin, const input::Begin& begin);
    void take(ServerId origin, const input::Presence& presence);
    void take(ServerId, const input::Amendment&) {}
    void take(ServerId, const input::Tick&) {}
    void take(ServerId origin, const input::Frames& frames);
    void take(ServerId origin, const input::Packet& packet);
    void take(ServerId origin, const input::Text& text);
    void take(ServerId origin, const input::Route& route);
    void take(ServerId origin, const input::Progress& progress);
    void take(ServerId origin, const input::Lease& lease);
    void take(ServerId origin, const input::Holding& holding);
    void take(ServerId origin, const input::Texted& texted);
    void take(ServerId origin, const input::PlainText& text);
    void take(ServerId origin, const input::Forget& forget);

    Notices& notices_;
    SharedRandom random_;
    SharedNode shared_;
    /// The table has one row at most.
    Table<unsigned, Clock> clocks_;
    Roster roster_;
    Windows windows_;
    PrimaryAssignments assignments_;
    PhoneAssignments phones_;
    Exchange exchange_;
    Commands commands_{shared_, roster_, assignments_, phones_, exchange_};
};

} // namespace gcs::protocol::cluster
