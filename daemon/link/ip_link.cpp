#include "daemon/link/ip_link.hpp"

#include "daemon/config/sections.hpp"
#include "daemon/log.hpp"

namespace gcs::daemon {
namespace {

constexpr Duration retry_pause = std::chrono::seconds(5);
/// How many datagrams share one write to the disk before the modems and clients get their turn.
constexpr std::size_t most_in_a_step = 64;
constexpr std::size_t most_sources = 4096;

} // namespace

IpLink::Listener::Listener(IpLink& owner, Endpoint address, UdpSocket opened)
    : local(std::move(address)), socket(std::move(opened)),
      watch(owner.loop_, socket.descriptor(),
            [&owner, this](std::uint32_t) { owner.receive(socket); }) {}

IpLink::IpLink(EventLoop& loop, Engine& engine)
    : loop_(loop), engine_(engine), retry_timer_(loop, [this] { reconfigure(); }) {
    reconfigure();
    engine.send_datagrams_by(std::bind_front(&IpLink::send, this));
}

void IpLink::reconfigure() {
    const std::optional<IpConfig>& ip = engine_.config().ip;
    if (const auto listen = ip ? ip->listen : std::vector<Endpoint>(); listen != wanted_) {
        wanted_ = listen;
        listeners_.clear();
    }
    open_sockets();
    place_beacon();
    const bool chooses_address =
        ip && !ip->advertise && std::ranges::any_of(wanted_, &Endpoint::is_wildcard);
    if (chooses_address) {
        follow_own_address();
    }
    if (chooses_address || !failure_.empty()) {
        retry_timer_.start(retry_pause);
    }
}

void IpLink::open_sockets() {
    const bool has_ipv4 = !std::ranges::all_of(wanted_, &Endpoint::is_ipv6);
    std::string failure;
    for (const Endpoint& local : wanted_) {
        if (contains(listeners_, local, &Listener::local)) {
            continue;
        }
        if (auto socket = UdpSocket::open(local, !has_ipv4)) {
            listeners_.emplace_back(*this, local, std::move(*socket));
            log(Level::info, "listening on {}", local.text());
        } else {
            failure = socket.error();
        }
    }
    if (std::exchange(failure_, failure) != failure) {
        if (!failure.empty()) {
            log(Level::warning, "{}; it is tried again every {}", failure,
                format_duration(retry_pause));
        }
        engine_.announce_change();
    }
}

void IpLink::place_beacon() {
    const std::optional<NearbyConfig>& nearby = engine_.config().nearby;
    if (!nearby) {
        beacon_.reset();
    } else if (const Beacon::Place place{nearby->interface, nearby->hello_port, nearby->calls};
               !beacon_ || beacon_->place() != place) {
        beacon_.emplace(loop_, place, std::bind_front(&IpLink::receive, this));
    }
}

/// Changes of address are rationed: each is told to all members, and some may need an SMS for that.
void IpLink::follow_own_address() {
    if (engine_.now() < next_address_change_) {
        return;
    }
    Config config = engine_.config();
    const std::vector<Endpoint> told = config.node.ip.value().endpoints;
    config.node.ip = ip_settings_of(config);
    const auto is_new = [&told](const Endpoint& any) { return !contains(told, any); };
    if (std::ranges::any_of(config.node.ip->endpoints, is_new)) {
        next_address_change_ = engine_.now() + address_pause_;
        address_pause_ = std::min<Duration>(address_pause_ * 4, std::chrono::days(1));
        engine_.reconfigure(std::move(config));
    }
}

void IpLink::receive(const UdpSocket& socket) {
    std::vector<UdpSocket::Received> batch;
    while (auto next = socket.receive()) {
        batch.push_back(std::move(*next));
        if (batch.size() == most_in_a_step) {
            break;
        }
    }
    counts_.received += std::ssize(batch);
    if (reached_at_.size() > most_sources) {
        reached_at_.clear();
    }
    // While the store takes no writes, datagrams get no receipts, and so come again or by SMS.
    if (engine_.store_failure().empty()) {
        engine_.try_step([&](protocol::Node&) {
            for (const auto& [source, destination, packet] : batch) {
                if (!engine_.core().receive_datagram(packet, source)) {
                    ++counts_.dropped;
                } else if (destination) {
                    reached_at_[source] = *destination;
                }
            }
        });
    }
}

/// A datagram that cannot leave is as good as lost, and the core deals with it as such.
void IpLink::send(const protocol::Datagram& datagram) {
    const Bytes& packet = datagram.packet;
    if (!datagram.to) {
        counts_.sent += beacon_ && beacon_->broadcast(packet) ? 1 : 0;
        return;
    }
    const Endpoint& to = *datagram.to;
    const Precedence precedence = datagram.can_wait ? Precedence::standard : Precedence::signalling;
    for (const Listener& listener : listeners_) {
        const UdpSocket& socket = listener.socket;
        // The address that the peer knew us by may be gone, and then the kernel chooses another.
        if (socket.reaches(to) && ((reached_at_.contains(to) &&
                                    socket.send(to, packet, reached_at_.at(to), precedence)) ||
                                   socket.send(to, packet, std::nullopt, precedence))) {
            ++counts_.sent;
            return;
        }
    }
}

} // namespace gcs::daemon
