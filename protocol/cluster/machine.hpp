#pragma once

#include "protocol/cluster/exchange.hpp"
#include "protocol/cluster/phone_lines.hpp"

namespace gcs::protocol::cluster {

/// A node or a phone that the cluster serves.
struct Served {
    Member member;
    ServerId primary{};
};

/// The replicated state machine. What it does follows from its rows and the entry alone: its time
/// is that of the entries, and a machine that is made anew from the rows goes on alike.
class Machine final : Host, Pinned {
public:
    /// Unless the charter `is_in_force`, the first entry applies it.
    Machine(const Foundation& foundation, bool is_in_force, SavedState saved, Notices& notices);

    /// Whether the entry may take effect before a majority has it. The first non-uniform one of a
    /// term may not, so that the next term is sure to know of the risk.
    bool may_hurry(const Entry& entry) const {
        return entry.pace != Entry::Pace::uniform && clock().is_hurried;
    }
    Outcome apply(const Entry& entry, const Input& input);
    protocol::Effects take_effects() { return shared_.node().take_effects(); }
    /// By the time of the entries.
    Deadline deadline() const { return shared_.node().deadline(); }

    SharedNode& shared() { return shared_; }
    const SharedNode& shared() const { return shared_; }
    const Roster& roster() const { return roster_; }
    const Windows& windows() const { return windows_; }
    const Lines& lines() const { return lines_; }
    const PhoneLines& phones() const { return phones_; }
    const Exchange& exchange() const { return exchange_; }
    std::vector<Served> served() const;
    Loads loads() const;

private:
    /// The same at each server, and unknown to anybody without the cluster's secret.
    struct Chance : Random {
        explicit Chance(const Seed& cluster) : secret(cluster) {}
        void fill(std::span<std::uint8_t> bytes) override;

        Seed secret;
        Bytes occasion;
        std::uint64_t draws = 0;
    };

    struct Clock {
        Time now;
        /// Non-uniform entries may have taken effect in this term.
        bool is_hurried = false;

        static auto fields(auto& self) { return std::tie(self.now, self.is_hurried); }
    };

    struct Said {
        MessageId id;
        Time when;

        static auto fields(auto& self) { return std::tie(self.id, self.when); }
    };

    Clock clock() const { return clocks_.contains(0) ? clocks_.at(0) : Clock(); }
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

    // In machine_commands.cpp.
    Outcome obey(const input::Move& move);
    Outcome obey(const input::Drain& drain);
    Outcome obey(const input::Balance& balance);
    Outcome obey(const input::Answer& answer);
    Outcome obey(const input::Diffuse& diffuse);
    Outcome obey(const input::Join& join);
    Outcome obey(const input::Leave& leave);
    Outcome obey(const input::Say& say);
    Outcome obey(const input::AddPhone& addition);
    Outcome obey(const input::Remove& removal);
    Outcome obey(const input::Trust& trust);
    Outcome obey(const input::Approve& approval);
    bool can_reach(ServerId server, const Member& client) const;
    void move(const Member& client, ServerId to);

    bool has_path(const NodeId& peer) const override;
    bool take(const NodeId& client, const Request& request) override {
        return exchange_.take(client, request);
    }

    Notices& notices_;
    Chance chance_;
    SharedNode shared_;
    /// It has one row at most.
    Table<unsigned, Clock> clocks_;
    Table<std::pair<GroupId, std::string>, Said> send_keys_;
    Roster roster_;
    Windows windows_;
    Lines lines_;
    PhoneLines phones_;
    Exchange exchange_;
};

} // namespace gcs::protocol::cluster
