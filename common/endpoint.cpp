#include "common/endpoint.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

#include <arpa/inet.h>
#include <array>

namespace gcs {
namespace {

constexpr std::size_t ipv4_size = 4;
constexpr std::size_t ipv6_size = 16;
/// The prefix of an IPv4-mapped IPv6 address: RFC 4291, 2.5.5.2.
constexpr std::array<std::uint8_t, 12> ipv4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};

} // namespace

Result<Endpoint> Endpoint::parse(std::string_view typed) {
    std::string_view host = trim(typed);
    std::optional<std::uint16_t> port = usual_port;
    // A bare IPv6 address has colons of its own, and so no port.
    if (const std::size_t colon = host.rfind(':');
        colon != std::string_view::npos &&
        (host.find(':') == colon || host.substr(0, colon).ends_with(']'))) {
        port = parse_number<std::uint16_t>(host.substr(colon + 1));
        host = host.substr(0, colon);
    }
    if (host.starts_with('[') && host.ends_with(']')) {
        host = host.substr(1, host.size() - 2);
    }
    const bool has_colons = host.find(':') != std::string_view::npos;
    Bytes address(has_colons ? ipv6_size : ipv4_size);
    if (::inet_pton(has_colons ? AF_INET6 : AF_INET, std::string(host).c_str(), address.data()) !=
        1) {
        return failure("'{}' is not an IP address with a port, such as 192.0.2.10:7447 or "
                       "[2001:db8::1]:7447; host names are not looked up",
                       printable(typed));
    }
    if (port.value_or(0) == 0) {
        return failure("the port in '{}' is not a number from 1 to 65535", printable(typed));
    }
    return *from_parts(address, *port);
}

std::optional<Endpoint> Endpoint::from_parts(ByteView address, std::uint16_t port) {
    if (address.size() == ipv6_size &&
        std::ranges::equal(address.first(ipv4_prefix.size()), ipv4_prefix)) {
        address = address.last(ipv4_size);
    }
    if (address.size() != ipv4_size && address.size() != ipv6_size) {
        return std::nullopt;
    }
    Endpoint endpoint;
    endpoint.address_ = to_bytes(address);
    endpoint.port_ = port;
    return endpoint;
}

bool Endpoint::is_wildcard() const {
    return std::ranges::all_of(address_, [](std::uint8_t byte) { return byte == 0; });
}

bool Endpoint::is_unicast() const {
    const unsigned first_multicast = is_ipv6() ? 0xFF : 224;
    return port_ != 0 && !is_wildcard() && address_.front() < first_multicast;
}

/// The ranges are those of RFC 1918, 4193 and 6598.
bool Endpoint::is_private() const {
    const int first = address_[0];
    const int second = address_[1];
    if (is_ipv6()) {
        return (first & 0xFE) == 0xFC;
    }
    return first == 10 || (first == 172 && (second & 0xF0) == 16) ||
           (first == 192 && second == 168) || (first == 100 && (second & 0xC0) == 64);
}

bool Endpoint::is_link_local() const {
    return is_ipv6() ? address_[0] == 0xFE && (address_[1] & 0xC0) == 0x80
                     : address_[0] == 169 && address_[1] == 254;
}

std::string Endpoint::text() const {
    std::array<char, INET6_ADDRSTRLEN> host{};
    ::inet_ntop(is_ipv6() ? AF_INET6 : AF_INET, address_.data(), host.data(), host.size());
    return is_ipv6() ? fmt::format("[{}]:{}", host.data(), port_)
                     : fmt::format("{}:{}", host.data(), port_);
}

} // namespace gcs
