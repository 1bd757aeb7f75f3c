#pragma once

#include "protocol/transport/outgoing.hpp"
#include "protocol/transport/peers.hpp"

#include <deque>

namespace gcs::protocol {

/// What the paths need of the rest of the node.
class PathHost {
public:
    virtual ~PathHost() = default;

    /// Where the peer says that it listens. Nothing if we have no dealings with it.
    virtual std::optional<std::set<Endpoint>> endpoints_of(const NodeId& peer) const = 0;
    /// The packets that the peer must have read before it can open a ping of ours.
    virtual std::vector<Bytes> introductions_to(const NodeId& peer) const = 0;
    virtual void settle_packet(ByteView receipt, Fate fate) = 0;
    virtual void path_works(const NodeId& peer) = 0;
    /// The path has failed, and what went by it from `lost_since` on may not have arrived.
    virtual void path_failed(const NodeId& peer, std::optional<Time> lost_since) = 0;
};

/// The way by IP to each peer. Every datagram gets a receipt and is repeated until it has one, so a
/// path is a link with delivery reports. SMS waits while a path is being tried, and takes over once
/// a receipt is overdue by `failover`. Nothing here is saved: after a restart each path is tried
/// anew.
class Paths {
public:
    Paths(Context& context, Peers& peers, PathHost& host);

    /// Tries the path, unless it is known and the peer has named no new endpoint.
    void explore(const NodeId& peer);
    /// Tries the path anew and holds SMS back meanwhile, since the peer is known to be within
    /// reach.
    void expect(const NodeId& peer);
    /// Checks the path now, and waits no longer than `patience` for the verdict.
    void doubt(const NodeId& peer, std::optional<Duration> patience = std::nullopt);
    /// Takes the path to work at this endpoint, after one end has passed to another server of a
    /// cluster. If the path does not work there, it fails like any other.
    void turn_to(const NodeId& peer, const Endpoint& endpoint);
    /// Turns to the new primary of a peer that is a cluster, whose endpoint comes first in the
    /// peer's profile.
    void follow_switch(const NodeId& peer);
    void forget(const NodeId& peer) { paths_.erase(peer); }
    /// Checks each path that works.
    void test_all();

    /// Nothing unless the path works.
    std::optional<Endpoint> endpoint_of(const NodeId& peer) const;
    /// Whether SMS to the peer has to wait, because its path works or may yet turn out to.
    bool holds_sms_back(const NodeId& peer) const;
    bool takes_more(const NodeId& peer) const;
    bool any_works() const;
    bool any_holds_sms_back() const;

    /// Sends a packet by the peer's path. Call it only if takes_more().
    void send(const NodeId& peer, const Dispatch& dispatch);
    /// Returns whether the packet is a ping or a receipt that cannot be a replay.
    bool receive_ping(ByteView packet, const Endpoint& source);
    /// Sends the receipt for a packet that has opened. Unless the packet `is_fresh` it may be a
    /// replay, and so does not move the path.
    void acknowledge(const NodeId& peer, ByteView packet, const Endpoint& source, bool is_fresh);
    std::vector<Datagram> take_datagrams() { return std::exchange(datagrams_, {}); }

    void expire();
    Deadline deadline() const;

private:
    struct Flight {
        Dispatch dispatch;
        Time sent;
        bool has_arrived = false;
    };

    struct Path {
        std::set<Endpoint> told;
        /// Where the peer's latest packet came from, which is all that we know of a peer behind
        /// NAT.
        std::optional<Endpoint> seen;
        std::optional<Endpoint> working;
        /// The packets under way, in the order of sending, from the oldest that lacks a receipt.
        std::deque<Flight> flights;
        std::deque<std::pair<PacketMark, Endpoint>> pings;
        /// The highest ping number in each of the peer's latest series.
        std::deque<std::pair<Ping::Series, std::uint64_t>> series;
        /// When SMS takes over. Set while a receipt is awaited with SMS held back.
        Deadline failover;
        Time next_try;
        Time last_try;
        unsigned tries = 0;

        bool holds_sms_back() const { return working || failover; }
        bool note_if_fresh(const Ping& ping);
    };

    const IpSettings& settings() const { return context_.settings.ip.value(); }
    bool is_wanted(const NodeId& peer) const { return host_.endpoints_of(peer).has_value(); }
    std::set<Endpoint> told_by(const NodeId& peer) const {
        return host_.endpoints_of(peer).value_or(std::set<Endpoint>());
    }
    Path* find_or_begin(const NodeId& peer);
    void begin_anew(const NodeId& peer, Path& path);
    void await_receipt(Path& path);
    void try_again(const NodeId& peer, Path& path);
    void repeat_flights(const Path& path);
    void check(const NodeId& peer, Path& path);
    void ping(const NodeId& peer, Path& path, const Endpoint& to);
    bool take_receipt(const NodeId& peer, Path& path, const PacketMark& mark);
    void fail(const NodeId& peer, Path& path);
    Bytes seal_for(const NodeId& peer, std::optional<PacketMark> received);

    Context& context_;
    Peers& peers_;
    PathHost& host_;
    std::map<NodeId, Path> paths_;
    Ping last_ping_;
    std::vector<Datagram> datagrams_;
};

} // namespace gcs::protocol
