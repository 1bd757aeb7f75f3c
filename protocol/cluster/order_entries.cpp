// Within a term: the two phases of each entry, and the copy of the state for those who need one.

#include "protocol/cluster/order.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::cluster {
namespace {

/// The next part waits until this one has been delivered, so other messages go in between.
constexpr std::size_t part_bytes = std::size_t{64} << 10;

} // namespace

void Order::take_in_term(ServerId from, const Message& message) {
    if (const auto* part = std::get_if<message::Part>(&message)) {
        take(*part);
    } else if (phase_ == Phase::copying) {
        deferred_.emplace_back(from, message);
        if (deferred_.size() > limits::deferred_messages) {
            call();
        }
    } else if (const auto* forward = std::get_if<message::Forward>(&message)) {
        journal_.append(forward->entry);
        is_awaited_ = is_awaited_ || !is_serving() || !host_.may_hurry(forward->entry);
        expect_word();
        apply_what_is_due();
    } else if (const auto* stored = std::get_if<message::Stored>(&message)) {
        take(from, *stored);
    } else if (is_serving()) {
        host_.receive(from, message);
    }
}

void Order::take(ServerId from, const message::Stored& stored) {
    if (from == self()) {
        return;
    }
    if (journal_.chain_at(stored.applied).value_or(stored.chain) != stored.chain) {
        call(); // One of us then gets a copy of the other's state.
        return;
    }
    fellows_.at(from) = {stored.end};
    expect_word();
    apply_what_is_due();
}

void Order::expect_word() {
    for (auto& [server, fellow] : fellows_) {
        if (fellow.stored < journal_.end() && !fellow.overdue) {
            fellow.overdue = now_ + patience;
        }
    }
}

/// Our own disk counts at once, since nothing that follows from an entry leaves before it is there.
Index Order::stable() const {
    std::vector<Index> ends{journal_.end()};
    for (const auto& [server, fellow] : fellows_) {
        ends.push_back(fellow.stored);
    }
    std::ranges::sort(ends, std::greater());
    return ends.at(accord_.majority - 1);
}

void Order::apply_next(bool had_majority) {
    const Chain effects = host_.apply(*journal_.next());
    journal_.note_applied(Chain::from_prefix(hash(encode(journal_.standing().chain, effects))),
                          had_majority);
}

/// As in the paper, a non-uniform entry waits behind a uniform one.
void Order::apply_what_is_due() {
    while (const Entry* entry = journal_.next()) {
        const Index index = journal_.standing().applied + 1;
        const bool hurries = host_.may_hurry(*entry);
        if (index > stable() && !(hurries && is_serving())) {
            return;
        }
        apply_next(!hurries);
        if (index == begin_) {
            phase_ = Phase::serving;
            host_.begin_serving(accord_);
        }
    }
}

std::vector<Bytes> Order::take_multicasts() {
    if (phase_ >= Phase::beginning && std::exchange(announced_, journal_.end()) < journal_.end()) {
        const Standing standing = journal_.standing();
        multicast(message::Stored{term(), journal_.end(), standing.applied, standing.chain});
    }
    is_awaited_ = false;
    return std::exchange(multicasts_, {});
}

void Order::send_part() {
    message::Part part{term()};
    for (std::size_t size = 0; size < part_bytes && !copy_.empty();) {
        auto& [table, rows] = *copy_.begin();
        if (rows.empty()) {
            copy_.erase(copy_.begin());
        } else {
            size += rows.begin()->first.size() + rows.begin()->second.size();
            part.rows[table].insert(rows.extract(rows.begin()));
        }
    }
    part.is_last = copy_.empty();
    multicast(part);
}

void Order::take(const message::Part& part) {
    if (phase_ != Phase::copying) {
        for (const ServerId server : accord_.copying) {
            fellows_.at(server).overdue = now_ + patience;
        }
        if (self() == accord_.donor && !part.is_last) {
            send_part();
        }
        return;
    }
    closing_ = now_ + patience;
    for (const auto& [table, rows] : part.rows) {
        copy_[table].insert(rows.begin(), rows.end());
    }
    if (part.is_last) {
        host_.install_state(std::exchange(copy_, {}));
        begin();
        // Any of them may end the term.
        while (!deferred_.empty()) {
            const auto [from, message] = std::move(deferred_.front());
            deferred_.pop_front();
            take_in_term(from, message);
        }
    }
}

} // namespace gcs::protocol::cluster
