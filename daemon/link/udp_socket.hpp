#pragma once

#include "common/endpoint.hpp"
#include "common/file_descriptor.hpp"

namespace gcs::daemon {

/// The DSCP of a datagram (RFC 4594).
enum class Precedence : std::uint8_t {
    standard = 0,
    /// CS5.
    signalling = 40,
};

/// A socket that never blocks.
class UdpSocket {
public:
    /// Binds a socket to `local`. With `takes_both`, the wildcard of IPv6 serves IPv4 too.
    static Result<UdpSocket> open(const Endpoint& local, bool takes_both);
    /// Opens a socket for one interface's IPv4 broadcasts, both ways. Daemons can share the port.
    static Result<UdpSocket> open_for_broadcasts(const std::string& interface, std::uint16_t port);

    int descriptor() const { return socket_.get(); }
    /// Whether the socket has the right address family to send to `remote`.
    bool reaches(const Endpoint& remote) const {
        return remote.is_ipv6() == local_.is_ipv6() || takes_both_;
    }
    /// Returns whether the kernel has taken the packet. Without `from`, it picks the source itself.
    bool send(const Endpoint& to, ByteView packet, const std::optional<Endpoint>& from,
              Precedence precedence) const;

    struct Received {
        Endpoint source;
        /// Which of the machine's addresses the datagram was sent to.
        std::optional<Endpoint> destination;
        Bytes packet;
    };
    /// The next datagram, or nothing if none is waiting.
    std::optional<Received> receive() const;

private:
    FileDescriptor socket_;
    Endpoint local_;
    bool takes_both_ = false;
};

/// Endpoints to advertise for a wildcard: of the machine's addresses that it covers, one of each
/// family that others might reach.
std::vector<Endpoint> stand_ins_for(const Endpoint& wildcard);
/// The interface's IPv4 address, from which it broadcasts, with `port`. Nothing while it is down.
std::optional<Endpoint> ipv4_endpoint_on(const std::string& interface, std::uint16_t port);

} // namespace gcs::daemon
