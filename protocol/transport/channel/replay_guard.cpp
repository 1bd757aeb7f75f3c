#include "protocol/transport/channel/replay_guard.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/transport/remember.hpp"

namespace gcs::protocol {

ReplayGuard::Verdict ReplayGuard::admit(const Stamp& stamp) {
    auto run = std::ranges::find_if(runs_, [&stamp](const Run& known) {
        return known.tag == stamp.run && known.epoch == stamp.epoch;
    });
    const bool known = run != runs_.end();
    const bool widens = !known || stamp.counter < run->lowest || stamp.counter > run->highest;
    if (!known) {
        remember(runs_, {stamp.run, stamp.epoch, stamp.counter, stamp.counter},
                 limits::remembered_runs);
        run = std::prev(runs_.end());
    }
    run->lowest = std::min(run->lowest, stamp.counter);
    run->highest = std::max(run->highest, stamp.counter);

    if (stamp.epoch < epoch_ || overlaps_another(*run)) {
        return widens ? Verdict::forked : Verdict::repeat;
    }
    if (stamp.epoch == epoch_) {
        return admit_counter(stamp.counter);
    }
    epoch_ = stamp.epoch;
    next_ = 0;
    window_ = {};
    admit_counter(stamp.counter);
    return Verdict::new_epoch;
}

bool ReplayGuard::overlaps_another(const Run& run) const {
    return std::ranges::any_of(runs_, [&run](const Run& other) {
        return other.tag != run.tag && other.epoch == run.epoch && other.lowest <= run.highest &&
               run.lowest <= other.highest;
    });
}

ReplayGuard::Verdict ReplayGuard::admit_counter(std::uint32_t counter) {
    constexpr std::uint64_t width = decltype(window_)::size * 8;
    const auto byte_of = [this](std::uint64_t number) -> std::uint8_t& {
        return window_.bytes.at(static_cast<std::size_t>(number % width / 8));
    };
    const auto bit_of = [](std::uint64_t number) { return octet(1U << (number % 8)); };

    const bool newest = counter >= next_;
    if (newest) {
        for (auto passed = next_; passed < std::min<std::uint64_t>(counter, next_ + width);
             ++passed) {
            byte_of(passed) &= octet(~bit_of(passed));
        }
        next_ = counter + 1ULL;
    } else if (next_ - counter > width || (byte_of(counter) & bit_of(counter)) != 0) {
        return Verdict::repeat;
    }
    byte_of(counter) |= bit_of(counter);
    return newest ? Verdict::newest : Verdict::late;
}

} // namespace gcs::protocol
