#pragma once

#include "daemon/event_loop.hpp"
#include "daemon/link/udp_socket.hpp"

namespace gcs::daemon {

/// The socket for hellos on the radio's interface. The interface may appear late, or come and go.
class Beacon : Pinned {
public:
    struct Place {
        std::string interface;
        std::uint16_t port = 0;
        /// Where the IP link listens for the calls that a hello brings.
        Endpoint calls;

        bool operator==(const Place&) const = default;
    };
    using Reader = std::function<void(const UdpSocket&)>;

    /// `read` is called when a datagram is waiting.
    Beacon(EventLoop& loop, Place place, Reader read);

    const Place& place() const { return place_; }
    /// Returns whether the kernel has taken the packet.
    bool broadcast(ByteView packet) const;
    /// Why others cannot find us. Empty if they can.
    const std::string& failure() const { return failure_; }

private:
    void look();
    Result<void> follow_interface();

    EventLoop& loop_;
    Place place_;
    Reader read_;
    /// The index of the interface that the socket is bound to. A recreated interface gets another.
    unsigned index_ = 0;
    std::optional<Endpoint> source_;
    std::optional<UdpSocket> socket_;
    std::optional<IoWatch> watch_;
    std::string failure_;
    Timer timer_;
};

} // namespace gcs::daemon
