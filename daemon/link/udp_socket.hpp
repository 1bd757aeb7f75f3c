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
    /// The wildcard of IPv6 serves IPv4 too, if `takes_both`.
    static Result<UdpSocket> open(const Endpoint& local, bool takes_both);
    /// For the IPv4 broadcasts of one interface, in both directions. Daemons can share the port.
    static Result<UdpSocket> open_for_broadcasts(const std::string& interface, std::uint16_t port);

    int descriptor() const { return socket_.get(); }
    /// Whether it is of the right kind to send there.
    bool reaches(const Endpoint& remote) const {
        return remote.is_ipv6() == local_.is_ipv6() || takes_both_;
    }
    /// Returns whether the kernel has taken it. It chooses the source unless `from` is given.
    bool send(const Endpoint& to, ByteView packet, const std::optional<Endpoint>& from,
              Precedence precedence) const;

    struct Received {
        Endpoint source;
        /// Which of the machine's addresses it was sent to.
        std::optional<Endpoint> destination;
        Bytes packet;
    };
    /// Nothing once none is waiting.
    std::optional<Received> receive() const;

private:
    FileDescriptor socket_;
    Endpoint local_;
    bool takes_both_ = false;
};

/// Of the addresses of this machine that the wildcard covers, one of each kind that others might
/// reach.
std::vector<Endpoint> stand_ins_for(const Endpoint& wildcard);
/// With the address from which that interface broadcasts. Nothing while it is down.
std::optional<Endpoint> ipv4_endpoint_on(const std::string& interface, std::uint16_t port);

} // namespace gcs::daemon
