#include "daemon/link/beacon.hpp"

#include "daemon/log.hpp"

#include <net/if.h>

namespace gcs::daemon {
namespace {

constexpr Duration look_period = std::chrono::seconds(2);

} // namespace

Beacon::Beacon(EventLoop& loop, Place place, Reader read)
    : loop_(loop), place_(std::move(place)), read_(std::move(read)),
      timer_(loop, [this] { look(); }) {
    look();
}

bool Beacon::broadcast(ByteView packet) const {
    const Endpoint everybody = Endpoint::from_parts(Bytes(4, 0xFF), place_.port).value();
    return socket_ && source_ && socket_->send(everybody, packet, source_, Precedence::signalling);
}

void Beacon::look() {
    const Result<void> state = follow_interface();
    const std::string failure = state ? "" : state.error();
    if (std::exchange(failure_, failure) != failure) {
        write_log(state ? Level::info : Level::warning,
                  state ? place_.interface + " is ready for nearby groups" : failure);
    }
    timer_.start(look_period);
}

Result<void> Beacon::follow_interface() {
    const std::string& name = place_.interface;
    if (const unsigned index = ::if_nametoindex(name.c_str());
        std::exchange(index_, index) != index) {
        watch_.reset();
        socket_.reset();
    }
    if (index_ == 0) {
        return gcs::failure("there is no interface {}", name);
    }
    if (!socket_) {
        auto opened = UdpSocket::open_for_broadcasts(name, place_.port);
        if (!opened) {
            return tl::unexpected(opened.error());
        }
        socket_ = std::move(*opened);
        watch_.emplace(loop_, socket_->descriptor(), [this](std::uint32_t) { read_(*socket_); });
    }
    source_ = ipv4_endpoint_on(name, place_.calls.port());
    if (!source_) {
        return gcs::failure("{} is down, or has no IPv4 address", name);
    }
    if (!place_.calls.is_wildcard() && place_.calls != *source_) {
        return gcs::failure("[ip] listens on {}, but {} is reached at {}", place_.calls.text(),
                            name, source_->text());
    }
    return {};
}

} // namespace gcs::daemon
