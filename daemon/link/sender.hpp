#pragma once

#include "daemon/link/budget.hpp"
#include "daemon/link/expiries.hpp"
#include "daemon/link/routing.hpp"

namespace gcs::daemon {

/// A plain SMS that a user wants sent.
struct Text {
    std::string recipient;
    std::string words;
    bool urgent = false;
    /// The name of a modem, or empty for any.
    std::string only_by;
    std::optional<Duration> expires_in;
};

/// Throws Refusal unless the outbox has room for `texts` more plain SMS.
void require_room(Outbox& outbox, std::int64_t texts);

/// Feeds the modems with plain SMS and with the core's packets. Everything here runs within a step
/// of the engine.
class Sender : Pinned {
public:
    Sender(Engine& engine, const Outlets& outlets)
        : engine_(engine), outlets_(outlets), outbox_(engine.store().database()),
          budget_(engine, outlets, outbox_), outcomes_(engine, outbox_, budget_.usage()),
          expiries_(engine, outbox_, outcomes_) {}

    /// check_text(), queue_text() and check_allowed() throw Refusal. check_text() returns how many
    /// SMS the text takes.
    std::int64_t check_text(const protocol::Node& node, const Text& text);
    OutboxMessage queue_text(const protocol::Node& node, const Text& text);
    void check_allowed(const std::string& recipient) const;
    /// Queues a text whose author is not there to be refused. attend() fails it if it cannot leave.
    void queue_unchecked(OutboxMessage message, const modem::UserData& content);

    struct Job {
        OutboxPart part;
        bool more_follow = false;
    };

    /// What this modem is to send now, if anything.
    std::optional<Job> next(protocol::Node& node, const Outlet& outlet);
    /// Does the upkeep that needs no free modem. Returns when there may next be something to send.
    Deadline attend(protocol::Node& node);

    /// Has attend() look again for what is queued and could never leave.
    void distrust_queue() { checked_for_.reset(); }

    Outbox& outbox() { return outbox_; }
    Budget& budget() { return budget_; }
    Outcomes& outcomes() { return outcomes_; }
    Expiries& expiries() { return expiries_; }

private:
    OutboxMessage queue(OutboxMessage message, const modem::UserData& content, Duration validity);
    std::optional<OutboxMessage> choose(const Outlet& outlet);
    std::optional<OutboxMessage> take_packet(const Outlet& outlet, const Routing& routing,
                                             protocol::Service service);
    bool is_for(const Outlet& outlet, const Routing& routing, const OutboxMessage& message);
    bool is_better_elsewhere(const Outlet& outlet, const Routing& routing,
                             const OutboxMessage& message) const;
    std::optional<protocol::Refusal> obstacle_to(const OutboxMessage& message) const;
    void fail_the_impossible();
    bool is_allowed(std::string_view recipient) const;
    const Outlet* outlet_named(std::string_view name) const;
    Deadline paced_until(const Outlet& outlet);

    Engine& engine_;
    const Outlets& outlets_;
    Outbox outbox_;
    Budget budget_;
    Outcomes outcomes_;
    Expiries expiries_;
    /// Plain SMS and packets take turns, so that a backlog of one does not starve the other.
    bool packet_is_next_ = false;
    /// Each modem's Budget::longest_text() when the queue was last checked against those limits.
    std::optional<std::vector<std::int64_t>> checked_for_;
};

} // namespace gcs::daemon
