// How the servers gather and begin a term. order_entries.cpp has what happens within one.

#include "protocol/cluster/order.hpp"

#include "common/overloaded.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::cluster {
namespace {

/// Only a gcsd that hangs takes longer to answer a call.
constexpr Duration gathering_time = std::chrono::seconds(5);

} // namespace

void Order::set_membership(const Membership& membership) {
    membership_ = membership;
    is_calling_ = false;
    // The others may not have noticed, and must not go on counting on us.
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

/// For those in which nothing of the term before counts.
void Order::set_phase(Phase phase) {
    phase_ = phase;
    accounts_.clear();
    closing_.reset();
    fellows_.clear();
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
                                         accord_.servers.contains(from)) {
                                  take_in_term(from, *message);
                              }
                          }},
               *message);
}

/// After a change each server calls, and the highest term wins. Since a server answers once a term,
/// no two majorities can have the same.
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
    Account account = host_.account();
    account.is_quorate = membership_.is_quorate;
    account.expected = membership_.expected;
    account.standing = journal_.standing();
    account.pages = journal_.pages();
    multicast(message::Hello{call.term, version_, encode(account)});
}

void Order::take(ServerId from, const message::Hello& hello) {
    if (hello.term > term() || (hello.term == term() && phase_ == Phase::idle && from == self())) {
        call(); // We have missed the call, or our answer was too late.
    } else if (hello.term == term() && phase_ == Phase::gathering) {
        accounts_[from] = hello.version == version_ ? decode<Account>(hello.account) : std::nullopt;
        if (accounts_.size() == membership_.servers.size()) {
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
    auto accord = find_accord(term(), std::move(accounts_), self());
    if (!accord) {
        block(accord.error());
        return;
    }
    accord_ = std::move(*accord);
    obstacle_.reset();
    set_phase(Phase::copying);
    if (accord_.copying.contains(self())) {
        closing_ = now_ + patience;
        return;
    }
    // By the donor's journal, as far as the donor has come.
    Standing own = journal_.standing();
    journal_.replace(own, accord_.pages);
    while (journal_.standing().applied < accord_.standing.applied) {
        apply_next(true);
    }
    own = journal_.standing();
    if (self() == accord_.donor && !accord_.copying.empty()) {
        copy_ = host_.copy_state();
        send_part();
    }
    // If it has computed something else than the donor, its chain will show that.
    accord_.standing.chain = own.chain;
    begin();
}

void Order::begin() {
    journal_.replace(accord_.standing, std::exchange(accord_.pages, {}));
    phase_ = Phase::beginning;
    closing_.reset();
    begin_ = journal_.end();
    announced_ = 0;
    is_awaited_ = true;
    for (const ServerId server : accord_.servers) {
        if (server != self()) {
            fellows_[server] = {};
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
    Deadline first = closing_;
    for (const auto& [server, fellow] : fellows_) {
        first = earliest(first, fellow.overdue);
    }
    return first;
}

} // namespace gcs::protocol::cluster
