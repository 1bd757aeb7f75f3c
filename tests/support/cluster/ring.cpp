#include "tests/support/cluster/ring.hpp"

namespace gcs::test {

using namespace std::chrono_literals;

void Ring::join(std::size_t index) {
    seats_[index] = {.side = seats_[index].side, .has_joined = true};
    tell_members(seats_[index].side);
}

void Ring::leave(std::size_t index) {
    seats_[index] = {.side = seats_[index].side};
    tell_members(seats_[index].side);
}

void Ring::multicast(std::size_t index, const Bytes& message) {
    seats_[index].unsent.push_back(message);
    agenda_.after(dice_.up_to(3ms), [this, index] { order_next(index); });
}

void Ring::order_next(std::size_t index) {
    Seat& sender = seats_[index];
    if (forming_ > 0 || sender.unsent.empty()) {
        return;
    }
    const Item item{++last_place_, index, std::pair(id_of(index), sender.unsent.front())};
    sender.unsent.pop_front();
    for (std::size_t to = 0; to < seats_.size(); ++to) {
        if (seats_[to].has_joined && seats_[to].side == sender.side) {
            push(to, item);
        }
    }
}

void Ring::push(std::size_t to, Item item) {
    seats_[to].unread.push_back(std::move(item));
    agenda_.after(dice_.up_to(6ms), [this, to] { read(to); });
}

void Ring::read(std::size_t index) {
    Seat& seat = seats_[index];
    if (seat.is_hung || seat.unread.empty()) {
        return;
    }
    std::vector<News> news;
    do {
        news.push_back(seat.unread.front().news);
        seat.last_read = seat.unread.front().place;
        seat.unread.pop_front();
    } while (!seat.unread.empty() && dice_.chance(0.5));
    deliver_(index, news);
}

void Ring::set_hung(std::size_t index, bool is_hung) {
    seats_[index].is_hung = is_hung;
    for (std::size_t count = is_hung ? 0 : seats_[index].unread.size(); count > 0; --count) {
        agenda_.after({}, [this, index] { read(index); });
    }
}

void Ring::set_side(std::size_t index, int side) {
    const int former = std::exchange(seats_[index].side, side);
    if (former == side) {
        return;
    }
    std::uint64_t last_read_by_others = 0;
    for (const Seat& seat : seats_) {
        last_read_by_others =
            std::max(last_read_by_others, seat.side == former ? seat.last_read : 0);
    }
    for (std::size_t reader = 0; reader < seats_.size(); ++reader) {
        Seat& seat = seats_[reader];
        const std::uint64_t known = reader == index ? seat.last_read : last_read_by_others;
        std::erase_if(seat.unread, [&](const Item& item) {
            return (reader == index || seat.side == former) && item.place > known &&
                   (item.from == index) != (reader == index) &&
                   !std::holds_alternative<Membership>(item.news) && forming_ == 0 && !seat.is_hung;
        });
    }
    ++forming_;
    agenda_.after(500ms + dice_.up_to(2s), [this] {
        if (--forming_ > 0) {
            return;
        }
        std::set<int> sides;
        std::ranges::transform(seats_, std::inserter(sides, sides.end()), &Seat::side);
        std::ranges::for_each(sides, std::bind_front(&Ring::tell_members, this));
        for (std::size_t sender = 0; sender < seats_.size(); ++sender) {
            while (!seats_[sender].unsent.empty()) {
                order_next(sender);
            }
        }
    });
}

void Ring::tell_members(int side) {
    if (forming_ > 0) {
        return;
    }
    const auto machines = std::ranges::count(seats_, side, &Seat::side);
    Membership membership{.is_quorate = 2 * machines > std::ssize(seats_),
                          .expected = static_cast<unsigned>(seats_.size())};
    std::vector<std::size_t> members;
    for (std::size_t index = 0; index < seats_.size(); ++index) {
        if (seats_[index].has_joined && seats_[index].side == side) {
            members.push_back(index);
            membership.servers.insert(id_of(index));
        }
    }
    ++last_place_;
    for (const std::size_t index : members) {
        membership.self = id_of(index);
        push(index, {last_place_, index, membership});
    }
}

} // namespace gcs::test
