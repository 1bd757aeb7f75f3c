#include "daemon/link/breaker.hpp"

namespace gcs::daemon {
namespace {

using Outcome = modem::SendResult::Outcome;

constexpr int several_recipients = 3;
constexpr int long_run = 8;
constexpr std::size_t most_remembered = 1024;
constexpr Duration shunning = 10min;

Duration doubled(int times, Duration longest) {
    return times < 0 ? 0s : std::min<Duration>(1s * (1 << std::min(times, 12)), longest);
}

} // namespace

void Breaker::record(const std::string& recipient, const modem::SendResult& result, Time now) {
    if (result.outcome == Outcome::accepted) {
        std::set<std::string> suspects = failing_.empty() ? suspects_ : failing_;
        suspects.erase(recipient);
        if (is_paused_ && failing_.size() > 1) {
            suspects.clear();
        }
        *this = {};
        suspects_ = std::move(suspects);
    } else if (result.outcome != Outcome::refused) {
        if (failing_.size() < most_remembered) {
            failing_.insert(recipient);
        }
        failures_ = std::min(failures_ + 1, long_run * 8);
        last_failure_ = now;
        reason_ = result.reason;
        is_paused_ = is_paused_ || result.outcome == Outcome::sim_unfit ||
                     std::ssize(failing_) >= several_recipients || failures_ >= long_run;
    }
}

Time Breaker::trial_time(bool has_failed) const {
    return last_failure_ +
           (has_failed ? doubled(failures_ - several_recipients, 1h)
                       : doubled(static_cast<int>(failing_.size()) - several_recipients, 10min));
}

Time Breaker::end_of_shunning() const {
    return std::max(last_failure_ + shunning, trial_time(true));
}

bool Breaker::admits(const std::string& recipient, Time now) const {
    return !is_paused_ || now >= trial_time(failing_.contains(recipient));
}

bool Breaker::shuns(const std::string& recipient, Time now) const {
    return failing_.contains(recipient) && now < end_of_shunning();
}

Deadline Breaker::deadline(Time now) const {
    Deadline first;
    for (const Time time : {trial_time(false), trial_time(true), end_of_shunning()}) {
        first = time > now && failures_ > 0 ? earliest(first, time) : first;
    }
    return first;
}

} // namespace gcs::daemon
