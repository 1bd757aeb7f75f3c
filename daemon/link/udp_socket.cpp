#include "daemon/link/udp_socket.hpp"

#include "common/handle.hpp"

#include <algorithm>
#include <cstring>
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/socket.h>

namespace gcs::daemon {
namespace {

/// More than any packet. What is longer is cut, and so does not open.
constexpr std::size_t longest_datagram = 1500;

union SocketAddress {
    sockaddr_in6 ipv6;
    sockaddr_in ipv4;
    sockaddr any;
};

SocketAddress address_of(const Endpoint& endpoint, bool as_ipv6) {
    SocketAddress address{};
    const Bytes& bytes = endpoint.address();
    if (as_ipv6) {
        address.ipv6.sin6_family = AF_INET6;
        address.ipv6.sin6_port = htons(endpoint.port());
        // What an IPv4 address leaves of these makes it a mapped one (RFC 4291, 2.5.5.2).
        const std::span target(address.ipv6.sin6_addr.s6_addr);
        target[10] = target[11] = 0xFF;
        std::ranges::copy(bytes, target.last(bytes.size()).begin());
    } else {
        address.ipv4 = {.sin_family = AF_INET, .sin_port = htons(endpoint.port())};
        std::memcpy(&address.ipv4.sin_addr, bytes.data(), bytes.size());
    }
    return address;
}

std::optional<Endpoint> endpoint_of(const sockaddr& any) {
    SocketAddress address{};
    if (any.sa_family == AF_INET6) {
        std::memcpy(&address.ipv6, &any, sizeof address.ipv6);
        return Endpoint::from_parts(address.ipv6.sin6_addr.s6_addr, ntohs(address.ipv6.sin6_port));
    }
    if (any.sa_family != AF_INET) {
        return std::nullopt;
    }
    std::memcpy(&address.ipv4, &any, sizeof address.ipv4);
    Bytes bytes(sizeof address.ipv4.sin_addr);
    std::memcpy(bytes.data(), &address.ipv4.sin_addr, bytes.size());
    return Endpoint::from_parts(bytes, ntohs(address.ipv4.sin_port));
}

bool is_link_local(const Endpoint& endpoint) {
    const Bytes& bytes = endpoint.address();
    return endpoint.is_ipv6() ? bytes[0] == 0xFE && (bytes[1] & 0xC0) == 0x80
                              : bytes[0] == 169 && bytes[1] == 254;
}

} // namespace

Result<UdpSocket> UdpSocket::open(const Endpoint& local, bool takes_both) {
    UdpSocket opened;
    opened.local_ = local;
    opened.takes_both_ = takes_both && local.is_ipv6() && local.is_wildcard();
    opened.socket_ = FileDescriptor(::socket(local.is_ipv6() ? AF_INET6 : AF_INET,
                                             SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int only_ipv6 = opened.takes_both_ ? 0 : 1;
    const SocketAddress address = address_of(local, local.is_ipv6());
    if (!opened.socket_ ||
        (local.is_ipv6() && ::setsockopt(opened.descriptor(), IPPROTO_IPV6, IPV6_V6ONLY, &only_ipv6,
                                         sizeof only_ipv6) != 0) ||
        ::bind(opened.descriptor(), &address.any, sizeof address) != 0) {
        return failure("cannot listen on {}: {}", local.text(), last_error());
    }
    return opened;
}

bool UdpSocket::send(const Endpoint& to, ByteView packet) const {
    const SocketAddress address = address_of(to, local_.is_ipv6());
    return ::sendto(descriptor(), packet.data(), packet.size(), 0, &address.any, sizeof address) >=
           0;
}

std::optional<UdpSocket::Received> UdpSocket::receive() const {
    SocketAddress address{};
    socklen_t address_size = sizeof address;
    Bytes packet(longest_datagram);
    const ssize_t size =
        ::recvfrom(descriptor(), packet.data(), packet.size(), 0, &address.any, &address_size);
    if (size < 0) {
        return std::nullopt;
    }
    packet.resize(static_cast<std::size_t>(size));
    return Received{endpoint_of(address.any).value(), std::move(packet)};
}

std::optional<Endpoint> stand_in_for(const Endpoint& wildcard) {
    ifaddrs* first = nullptr;
    if (::getifaddrs(&first) != 0) {
        return std::nullopt;
    }
    const Handle<ifaddrs, ::freeifaddrs> list(first);
    std::optional<Endpoint> best;
    for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
        const bool is_usable = each->ifa_addr != nullptr &&
                               (each->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING;
        const auto found = is_usable ? endpoint_of(*each->ifa_addr) : std::nullopt;
        if (found && !is_link_local(*found) && (wildcard.is_ipv6() || !found->is_ipv6()) &&
            (!best || (best->is_ipv6() && !found->is_ipv6()))) {
            best = Endpoint::from_parts(found->address(), wildcard.port());
        }
    }
    return best;
}

} // namespace gcs::daemon
