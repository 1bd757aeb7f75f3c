#pragma once

#include "common/time.hpp"
#include "modem/host.hpp"

#include <set>

namespace gcs::daemon {

/// Tells a bad number from a modem that can send to nobody, as when its credit is gone. Such a
/// modem is paused and only tries an SMS now and then, so that the queue is kept and not used up.
class Breaker {
public:
    void record(const std::string& recipient, const modem::SendResult& result, Time now);

    bool is_paused() const { return is_paused_; }
    const std::string& reason() const { return reason_; }
    /// Whether the modem may try this recipient now. While it is paused, a recipient that has not
    /// failed yet is tried much sooner, since the others may all be bad numbers.
    bool admits(const std::string& recipient, Time now) const;
    /// Whether another modem had better try this recipient.
    bool shuns(const std::string& recipient, Time now) const;
    /// Whether the recipient has failed before, at a time when other numbers could be reached.
    bool blames(const std::string& recipient) const {
        return !is_paused_ && suspects_.contains(recipient);
    }
    /// When admits() or shuns() next changes.
    Deadline deadline(Time now) const;

private:
    Time trial_time(bool has_failed) const;
    Time end_of_shunning() const;

    /// The recipients that have failed since the last SMS that was accepted.
    std::set<std::string> failing_;
    /// The recipients that failed just before an SMS was accepted, unless together they had paused
    /// the modem.
    std::set<std::string> suspects_;
    int failures_ = 0;
    Time last_failure_;
    bool is_paused_ = false;
    std::string reason_;
};

} // namespace gcs::daemon
