#pragma once

#include "protocol/cluster/journal.hpp"

namespace gcs::protocol::cluster {

/// The servers that have ever been in the cluster.
class Roster {
public:
    struct Server {
        ServerProfile profile;
        Run run;
        /// The server has the state, and can serve.
        bool is_up = false;
        /// The server is given no clients while another can have them.
        bool is_drained = false;
        /// The run and serial of the server's last entry that has taken effect.
        Run last_run;
        std::uint64_t last_serial = 0;

        auto fields() { return std::tie(profile, run, is_up, is_drained, last_run, last_serial); }
    };

    explicit Roster(Ledger& ledger) : servers_(ledger, "servers") {}

    const Table<ServerId, Server>& all() const { return servers_; }
    const Server& at(ServerId id) const { return servers_.at(id); }
    bool is_up(std::optional<ServerId> id) const { return id && at(*id).is_up; }
    /// The servers that are up, in rising order.
    std::vector<ServerId> up() const { return servers_.keys_where(std::mem_fn(&Server::is_up)); }
    /// Finds a server by name or id. Throws Refusal.
    ServerId find(std::string_view typed) const;
    bool has_applied(const Entry& entry) const;
    /// Whether `profile` has new numbers or endpoints for the server, of which its clients do not
    /// know.
    bool has_moved(ServerId id, const ServerProfile& profile) const;

    /// Takes on the servers of a new term. Returns those that have stayed up, but in another run.
    std::set<ServerId> begin(const input::Begin& begin);
    void note_applied(const Entry& entry);
    void note_presence(ServerId id, const ServerProfile& profile);
    /// Throws Refusal if no server would be left.
    void set_drained(ServerId id, bool is_drained);

    /// The servers that clients should know of: `first`, then the others that are up, then the
    /// rest.
    std::vector<const ServerProfile*> in_service(ServerId first) const;
    /// The numbers of all servers, sorted so that their order does not change as servers come and
    /// go.
    std::vector<PhoneNumber> numbers() const;

private:
    static bool is_retired(const Server& server) { return server.is_drained && !server.is_up; }

    Table<ServerId, Server> servers_;
};

} // namespace gcs::protocol::cluster
