#pragma once

#include "common/bytes.hpp"
#include "common/result.hpp"

namespace gcs {

/// An IPv4 or IPv6 address with a UDP port.
class Endpoint {
public:
    static constexpr std::uint16_t usual_port = 7447;

    Endpoint() = default;

    /// Reads "192.0.2.10:7447" or "[2001:db8::1]:7447", or either without its port.
    static Result<Endpoint> parse(std::string_view typed);
    /// Nothing unless `address` has 4 bytes or 16. An IPv4-mapped IPv6 address becomes IPv4.
    static std::optional<Endpoint> from_parts(ByteView address, std::uint16_t port);

    const Bytes& address() const { return address_; }
    std::uint16_t port() const { return port_; }
    bool is_ipv6() const { return address_.size() > 4; }
    /// Whether the address is 0.0.0.0 or ::, which stand for every address of a machine.
    bool is_wildcard() const;
    /// Whether a single node can have this endpoint: no wildcard, no multicast, and not port 0.
    bool is_unicast() const;
    /// Whether the address is in one of the ranges that the internet does not route.
    bool is_private() const;
    bool is_link_local() const;
    std::string text() const;

    auto operator<=>(const Endpoint&) const = default;

private:
    Bytes address_ = Bytes(4);
    std::uint16_t port_ = 0;
};

} // namespace gcs
