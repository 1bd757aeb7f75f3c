#pragma once

#include "common/endpoint.hpp"
#include "common/file_descriptor.hpp"

namespace gcs::daemon {

/// A socket that never blocks.
class UdpSocket {
public:
    /// The wildcard of IPv6 serves IPv4 too, if `takes_both`.
    static Result<UdpSocket> open(const Endpoint& local, bool takes_both);

    int descriptor() const { return socket_.get(); }
    /// Whether it is of the right kind to send there.
    bool reaches(const Endpoint& remote) const {
        return remote.is_ipv6() == local_.is_ipv6() || takes_both_;
    }
    /// Returns whether the kernel has taken it.
    bool send(const Endpoint& to, ByteView packet) const;

    struct Received {
        Endpoint source;
        Bytes packet;
    };
    /// Nothing once none is waiting.
    std::optional<Received> receive() const;

private:
    FileDescriptor socket_;
    Endpoint local_;
    bool takes_both_ = false;
};

/// An address of this machine that the wildcard covers and that others might reach. IPv4 is
/// preferred, since an IPv6 address may be a temporary one.
std::optional<Endpoint> stand_in_for(const Endpoint& wildcard);

} // namespace gcs::daemon
