#pragma once

#include "daemon/engine.hpp"
#include "daemon/link/beacon.hpp"

#include <list>
#include <map>

namespace gcs::daemon {

/// The IP link: the sockets that [ip] and [nearby] ask for, if any. The core decides how each peer
/// is reached. An address that cannot be bound is tried again, since the network may come up later.
class IpLink : Pinned {
public:
    IpLink(EventLoop& loop, Engine& engine);

    /// Follows the engine's configuration.
    void reconfigure();

    /// Datagrams since gcsd started.
    struct Counts {
        std::int64_t sent = 0;
        std::int64_t received = 0;
        /// Received datagrams that were junk, replays or a stranger's.
        std::int64_t dropped = 0;
    };
    const Counts& counts() const { return counts_; }
    /// Why a socket is not open. Empty if all are.
    const std::string& failure() const { return failure_; }
    /// Nothing without [nearby].
    const std::optional<Beacon>& beacon() const { return beacon_; }

private:
    struct Listener : Pinned {
        Listener(IpLink& owner, Endpoint address, UdpSocket opened);

        Endpoint local;
        UdpSocket socket;
        IoWatch watch;
    };

    void open_sockets();
    void place_beacon();
    void follow_own_address();
    void receive(const UdpSocket& socket);
    void send(const protocol::Datagram& datagram);

    EventLoop& loop_;
    Engine& engine_;
    std::vector<Endpoint> wanted_;
    std::list<Listener> listeners_;
    std::optional<Beacon> beacon_;
    std::string failure_;
    Counts counts_;
    /// Our address at which each peer last reached us. A NAT lets in only answers from there.
    std::map<Endpoint, Endpoint> reached_at_;
    /// The pause grows with each new address, so that one which keeps changing costs little.
    Time next_address_change_;
    Duration address_pause_ = std::chrono::minutes(1);
    Timer retry_timer_;
};

} // namespace gcs::daemon
