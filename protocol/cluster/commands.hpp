#pragma once

#include "protocol/cluster/exchange.hpp"
#include "protocol/cluster/phone_assignments.hpp"

namespace gcs::protocol::cluster {

/// A node or a phone that the cluster serves.
struct Served {
    Member member;
    ServerId primary{};
};

/// Carries out what users ask of a cluster, once the command has its place in the agreed order. A
/// command that cannot be carried out throws Refusal.
class Commands {
public:
    Commands(SharedNode& shared, Roster& roster, PrimaryAssignments& assignments,
             PhoneAssignments& phones, Exchange& exchange)
        : shared_(shared), roster_(roster), assignments_(assignments), phones_(phones),
          exchange_(exchange) {}

    std::vector<Served> served() const;

    /// Does nothing for an input that is not a command.
    Outcome obey(const Input& command);

private:
    struct Said {
        MessageId id;
        Time when;

        auto fields() { return std::tie(id, when); }
    };

    Outcome move(const input::Move& move);
    Outcome balance();
    Outcome say(const input::Say& say);
    bool can_reach(ServerId server, const Member& client) const;
    void move(const Member& client, ServerId to);

    SharedNode& shared_;
    Roster& roster_;
    PrimaryAssignments& assignments_;
    PhoneAssignments& phones_;
    Exchange& exchange_;
    Table<std::pair<GroupId, std::string>, Said> send_keys_{shared_.context().ledger, "send keys"};
};

} // namespace gcs::protocol::cluster
