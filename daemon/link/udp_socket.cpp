#include "daemon/link/udp_socket.hpp"

#include "common/handle.hpp"

#include <array>
#include <cstring>
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/socket.h>

namespace gcs::daemon {
namespace {

/// More than any packet, of which the map of a full nearby group is the longest. What is longer is
/// cut, and so does not open.
constexpr std::size_t longest_datagram = 16'384;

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
        // An IPv4 address leaves the two 0xFF in place, which makes it mapped (RFC 4291, 2.5.5.2).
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

/// Room for the control messages: a datagram's address at our end, and its traffic class.
struct alignas(cmsghdr) Control {
    std::array<char, CMSG_SPACE(sizeof(in6_pktinfo)) + CMSG_SPACE(sizeof(int))> bytes{};
};

template <class Information>
void attach(msghdr& message, Control& control, int level, int type,
            const Information& information) {
    message.msg_control = control.bytes.data();
    cmsghdr header{};
    header.cmsg_len = CMSG_LEN(sizeof information);
    header.cmsg_level = level;
    header.cmsg_type = type;
    char* const place = &control.bytes.at(message.msg_controllen);
    std::memcpy(place, &header, sizeof header);
    std::memcpy(place + CMSG_LEN(0), &information, sizeof information);
    message.msg_controllen += CMSG_SPACE(sizeof information);
}

std::optional<Endpoint> destination_in(const msghdr& message) {
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr) {
        return std::nullopt;
    }
    const unsigned char* data = CMSG_DATA(header);
    return Endpoint::from_parts(
        header->cmsg_level == IPPROTO_IPV6
            ? ByteView(data + offsetof(in6_pktinfo, ipi6_addr), sizeof(in6_addr))
            : ByteView(data + offsetof(in_pktinfo, ipi_spec_dst), sizeof(in_addr)),
        0);
}

bool set_option(const FileDescriptor& socket, int level, int name, int value) {
    return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

/// The addresses of the interfaces that `wanted` picks by name and flags, in the kernel's order.
std::vector<Endpoint> own_endpoints(std::uint16_t port,
                                    const std::function<bool(std::string_view, unsigned)>& wanted) {
    ifaddrs* first = nullptr;
    if (::getifaddrs(&first) != 0) {
        return {};
    }
    const Handle<ifaddrs, ::freeifaddrs> list(first);
    std::vector<Endpoint> all;
    for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
        const bool is_usable = each->ifa_addr != nullptr && wanted(each->ifa_name, each->ifa_flags);
        if (const auto found = is_usable ? endpoint_of(*each->ifa_addr) : std::nullopt) {
            all.push_back(Endpoint::from_parts(found->address(), port).value());
        }
    }
    return all;
}

} // namespace

Result<UdpSocket> UdpSocket::open(const Endpoint& local, bool takes_both) {
    UdpSocket opened;
    opened.local_ = local;
    opened.takes_both_ = takes_both && local.is_ipv6() && local.is_wildcard();
    opened.socket_ = FileDescriptor(::socket(local.is_ipv6() ? AF_INET6 : AF_INET,
                                             SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const FileDescriptor& socket = opened.socket_;
    const bool is_set_up =
        socket && (local.is_ipv6() ? set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY,
                                                opened.takes_both_ ? 0 : 1) &&
                                         set_option(socket, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1)
                                   : set_option(socket, IPPROTO_IP, IP_PKTINFO, 1));
    const SocketAddress address = address_of(local, local.is_ipv6());
    if (!is_set_up || ::bind(socket.get(), &address.any, sizeof address) != 0) {
        return failure("cannot listen on {}: {}", local.text(), last_error());
    }
    return opened;
}

Result<UdpSocket> UdpSocket::open_for_broadcasts(const std::string& interface, std::uint16_t port) {
    UdpSocket opened;
    opened.local_ = Endpoint::from_parts(Bytes(4), port).value();
    opened.socket_ =
        FileDescriptor(::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const FileDescriptor& socket = opened.socket_;
    const SocketAddress address = address_of(opened.local_, false);
    if (!socket || !set_option(socket, SOL_SOCKET, SO_BROADCAST, 1) ||
        !set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1) ||
        ::setsockopt(socket.get(), SOL_SOCKET, SO_BINDTODEVICE, interface.c_str(),
                     static_cast<socklen_t>(interface.size())) != 0 ||
        ::bind(socket.get(), &address.any, sizeof address) != 0) {
        return failure("cannot listen on port {} of {}: {}", port, interface, last_error());
    }
    return opened;
}

bool UdpSocket::send(const Endpoint& to, ByteView packet, const std::optional<Endpoint>& from,
                     Precedence precedence) const {
    SocketAddress address = address_of(to, local_.is_ipv6());
    iovec content{const_cast<std::uint8_t*>(packet.data()), packet.size()};
    msghdr message{
        .msg_name = &address, .msg_namelen = sizeof address, .msg_iov = &content, .msg_iovlen = 1};
    Control control;
    if (from && local_.is_ipv6()) {
        attach(message, control, IPPROTO_IPV6, IPV6_PKTINFO,
               in6_pktinfo{.ipi6_addr = address_of(*from, true).ipv6.sin6_addr});
    } else if (from) {
        attach(message, control, IPPROTO_IP, IP_PKTINFO,
               in_pktinfo{.ipi_spec_dst = address_of(*from, false).ipv4.sin_addr});
    }
    // The two bits below the DSCP are for ECN. An IPv6 socket takes IPv4's option for an IPv4 peer.
    const int traffic_class = static_cast<int>(precedence) << 2;
    attach(message, control, to.is_ipv6() ? IPPROTO_IPV6 : IPPROTO_IP,
           to.is_ipv6() ? IPV6_TCLASS : IP_TOS, traffic_class);
    return ::sendmsg(descriptor(), &message, 0) >= 0;
}

std::optional<UdpSocket::Received> UdpSocket::receive() const {
    SocketAddress address{};
    std::array<std::uint8_t, longest_datagram> buffer;
    iovec content{buffer.data(), buffer.size()};
    Control control;
    msghdr message{.msg_name = &address,
                   .msg_namelen = sizeof address,
                   .msg_iov = &content,
                   .msg_iovlen = 1,
                   .msg_control = control.bytes.data(),
                   .msg_controllen = control.bytes.size()};
    const ssize_t size = ::recvmsg(descriptor(), &message, 0);
    if (size < 0) {
        return std::nullopt;
    }
    return Received{endpoint_of(address.any).value(), destination_in(message),
                    Bytes(buffer.begin(), buffer.begin() + size)};
}

std::vector<Endpoint> stand_ins_for(const Endpoint& wildcard) {
    std::vector<Endpoint> all =
        own_endpoints(wildcard.port(), [](std::string_view, unsigned flags) {
            return (flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING;
        });
    std::erase_if(all, std::mem_fn(&Endpoint::is_link_local));
    std::vector<Endpoint> chosen;
    if (const auto ipv4 = std::ranges::find(all, false, &Endpoint::is_ipv6); ipv4 != all.end()) {
        chosen.push_back(*ipv4);
    }
    // The kernel lists the newest IPv6 addresses first, and those tend to be temporary.
    std::ranges::reverse(all);
    if (const auto ipv6 = std::ranges::find_if(all, &Endpoint::is_ipv6);
        ipv6 != all.end() && wildcard.is_ipv6()) {
        chosen.push_back(*ipv6);
    }
    return chosen;
}

std::optional<Endpoint> ipv4_endpoint_on(const std::string& interface, std::uint16_t port) {
    const auto all = own_endpoints(port, [&interface](std::string_view name, unsigned flags) {
        return name == interface && (flags & IFF_UP) != 0;
    });
    const auto found = std::ranges::find(all, false, &Endpoint::is_ipv6);
    return found != all.end() ? std::optional(*found) : std::nullopt;
}

} // namespace gcs::daemon
