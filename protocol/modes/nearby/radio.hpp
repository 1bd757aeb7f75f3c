#pragma once

#include "protocol/modes/nearby/calls.hpp"
#include "protocol/transport/outgoing.hpp"
#include "protocol/transport/peers.hpp"

namespace gcs::protocol::nearby {

/// Seals and opens calls, with the keys of each pair's channel. Calls use none of the channel's
/// counters or queues, so they cause no write to the disk and can never end up in an SMS.
class Radio {
public:
    Radio(Context& context, Peers& peers) : context_(context), peers_(peers) {}

    void send(const NodeId& peer, const Endpoint& at, const GroupId& group, const Call& call);
    void broadcast(const GroupId& group, const Hello& hello);
    std::vector<Datagram> take_datagrams() { return std::exchange(datagrams_, {}); }

    struct Heard {
        NodeId from;
        GroupId group;
        Call call;
    };
    /// Opens a call, which may be a replay. Each kind of call has its own defence against replays.
    std::optional<Heard> open(ByteView packet, const Endpoint& source);
    /// Whoever knows the group's id can make a hello, so a hello is no more than a reason to send a
    /// query.
    static std::optional<Hello> open_hello(ByteView packet, const GroupId& group);

private:
    Context& context_;
    Peers& peers_;
    /// The peer that last called from each endpoint, whose key is tried first.
    std::map<Endpoint, NodeId> last_at_;
    std::vector<Datagram> datagrams_;
};

} // namespace gcs::protocol::nearby
