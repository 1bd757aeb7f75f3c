#include "protocol/cluster/order.hpp"

#include "common/overloaded.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/wire/tagged.hpp"

#include <ranges>

namespace gcs::protocol::cluster {
namespace {

/// Only a gcsd that hangs takes longer to answer a call.
constexpr Duration gathering_time = std::chrono::seconds(5);

/// The size of one part of a copy. The next part waits until the last has been delivered, so other
/// messages go in between.
constexpr std::size_t part_bytes = std::size_t{64} << 10;

} // namespace

void Order::set_membership(const Membership& membership) {
    membership_ = membership;
    is_calling_ = false;
    // We call even without a quorum: the others may not have noticed, and must not go on counting
    // on us.
    call();
    if (!membership.is_quorate) {
        block("Corosync has no quorum");
    }
}

void Order::lose_corosync(std::string reason) {
    membership_.servers.clear();
    multicasts_.clear();
    block(std::move(reason));
}

void Order::multicast(const Message& message) {
    multicasts_.push_back(write_tagged(message));
}

void Order::call() {
    set_phase(Phase::idle);
    if (!std::exchange(is_calling_, true)) {
        multicast(message::Call{term() + 1});
    }
}

void Order::block(std::string reason) {
    set_phase(Phase::idle);
    obstacle_ = std::move(reason);
    host_.cease_serving();
}

/// Enters a phase in which nothing of the previous term counts.
void Order::set_phase(Phase phase) {
    phase_ = phase;
    summaries_.clear();
    closing_.reset();
    others_.clear();
    copy_.clear();
    deferred_.clear();
}

void Order::deliver(ServerId from, ByteView bytes) {
    const auto message = read_tagged<Message>(bytes);
    if (!message || !membership_.servers.contains(from)) {
        return;
    }
    std::visit(Overloaded{[&](const message::Call& any) { take(from, any); },
                          [&](const message::Hello& any) { take(from, any); },
                          [&](const message::Close& any) { take(from, any); },
                          [&](const auto& any) {
                              if (any.term > term()) {
                                  call(); // We have missed the call.
                              } else if (any.term == term() && phase_ >= Phase::copying &&
                                         start_.servers.contains(from)) {
                                  take_in_term(from, *message);
                              }
                          }},
               *message);
}

/// After a change each server calls, and the highest term wins. Since a server answers once a term,
/// no two majorities can have the same term.
void Order::take(ServerId from, const message::Call& call) {
    is_calling_ = is_calling_ && from != self();
    if (call.term <= term()) {
        if (phase_ != Phase::gathering) {
            this->call();
        }
        return;
    }
    set_phase(Phase::gathering);
    closing_ = now_ + gathering_time;
    journal_.promise(call.term);
    ServerSummary summary = host_.summary();
    summary.is_quorate = membership_.is_quorate;
    summary.expected = membership_.expected;
    summary.standing = journal_.standing();
    summary.pages = journal_.pages();
    multicast(message::Hello{call.term, version_, encode(summary)});
}

void Order::take(ServerId from, const message::Hello& hello) {
    if (hello.term > term() || (hello.term == term() && phase_ == Phase::idle && from == self())) {
        call(); // We have missed the call, or our answer was too late.
    } else if (hello.term == term() && phase_ == Phase::gathering) {
        summaries_[from] =
            hello.version == version_ ? decode<ServerSummary>(hello.summary) : std::nullopt;
        if (summaries_.size() == membership_.servers.size()) {
            conclude();
        }
    }
}

void Order::take(ServerId, const message::Close& close) {
    if (close.term == term() && phase_ == Phase::gathering) {
        conclude();
    }
}

void Order::conclude() {
    auto start = find_term_start(term(), std::move(summaries_), self());
    if (!start) {
        block(start.error());
        return;
    }
    start_ = std::move(*start);
    obstacle_.reset();
    set_phase(Phase::copying);
    if (start_.copying.contains(self())) {
        closing_ = now_ + patience;
        return;
    }
    // Catch up by the donor's journal, as far as the donor has come.
    Standing own = journal_.standing();
    journal_.replace(own, start_.pages);
    while (journal_.standing().applied < start_.standing.applied) {
        apply_next(true);
    }
    own = journal_.standing();
    if (self() == start_.donor && !start_.copying.empty()) {
        copy_ = host_.copy_state();
        send_part();
    }
    // We keep our own chain, which will show if we have computed anything else than the donor.
    start_.standing.chain = own.chain;
    begin();
}

void Order::begin() {
    journal_.replace(start_.standing, std::exchange(start_.pages, {}));
    phase_ = Phase::beginning;
    closing_.reset();
    begin_ = journal_.end();
    announced_ = 0;
    is_awaited_ = true;
    for (const ServerId server : start_.servers) {
        if (server != self()) {
            others_[server] = {};
        }
    }
    expect_word();
    apply_what_is_due();
}

void Order::expire() {
    if (phase_ == Phase::gathering && is_due(closing_, now_)) {
        closing_.reset();
        multicast(message::Close{term()});
    } else if (is_due(deadline(), now_)) {
        call();
    }
}

Deadline Order::deadline() const {
    return earliest(closing_, earliest_of(std::views::values(others_), &OtherServer::overdue));
}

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
        call(); // In the next term, one of us gets a copy of the other's state.
        return;
    }
    others_.at(from) = {stored.end};
    expect_word();
    apply_what_is_due();
}

void Order::expect_word() {
    for (auto& [server, other] : others_) {
        if (other.stored < journal_.end() && !other.overdue) {
            other.overdue = now_ + patience;
        }
    }
}

/// The last entry that a majority has stored. Our own disk counts at once, since nothing that
/// follows from an entry leaves before the entry is saved.
Index Order::stable() const {
    std::vector<Index> ends = collect(std::views::values(others_), &OtherServer::stored);
    ends.push_back(journal_.end());
    std::ranges::sort(ends, std::greater());
    return ends.at(start_.majority - 1);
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
            host_.begin_serving(start_);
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
        for (const ServerId server : start_.copying) {
            others_.at(server).overdue = now_ + patience;
        }
        if (self() == start_.donor && !part.is_last) {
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
        // Any of the deferred messages may end the term, which clears the rest.
        while (!deferred_.empty()) {
            const auto [from, message] = std::move(deferred_.front());
            deferred_.pop_front();
            take_in_term(from, message);
        }
    }
}

} // namespace gcs::protocol::cluster
