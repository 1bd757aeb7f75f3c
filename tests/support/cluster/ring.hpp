#pragma once

#include "protocol/cluster/order.hpp"
#include "sim/virtual_time/network.hpp"

namespace gcs::test {

using protocol::cluster::Membership;
using protocol::cluster::ServerId;

/// Corosync in virtual time, with extended virtual synchrony: machines that stay together get the
/// same messages, and as they part, each side may miss the last of the other's and yet get its own
/// that came after those.
class Ring {
public:
    using News = std::variant<Membership, std::pair<ServerId, Bytes>>;
    using Delivery = std::function<void(std::size_t, const std::vector<News>&)>;

    Ring(sim::Agenda& agenda, sim::Dice& dice, std::size_t size, Delivery deliver)
        : agenda_(agenda), dice_(dice), seats_(size), deliver_(std::move(deliver)) {}

    static ServerId id_of(std::size_t index) { return static_cast<ServerId>(index + 1); }

    void join(std::size_t index);
    void leave(std::size_t index);
    void multicast(std::size_t index, const Bytes& message);
    /// It stays in the group, and reads nothing.
    void set_hung(std::size_t index, bool is_hung);
    /// Puts the machine on that side of a partition. All begin on side 0.
    void set_side(std::size_t index, int side);

private:
    struct Item {
        std::uint64_t place = 0;
        std::size_t from = 0;
        News news;
    };

    struct Seat {
        int side = 0;
        bool has_joined = false;
        bool is_hung = false;
        std::deque<Bytes> unsent;
        std::deque<Item> unread;
        std::uint64_t last_read = 0;
    };

    void order_next(std::size_t index);
    void push(std::size_t to, Item item);
    void read(std::size_t index);
    void tell_members(int side);

    sim::Agenda& agenda_;
    sim::Dice& dice_;
    std::vector<Seat> seats_;
    Delivery deliver_;
    std::uint64_t last_place_ = 0;
    /// How many changes of the sides have yet to be noticed. Nothing is ordered meanwhile.
    int forming_ = 0;
};

} // namespace gcs::test
