#pragma once

#include "protocol/base/codec.hpp"
#include "protocol/wire/envelope.hpp"

#include <vector>

namespace gcs::protocol {

/// Tells a peer's new envelopes from repeats, and both from those of a peer that was restored from
/// a backup. Each run of a node uses a range of counters of its own, so two ranges that overlap
/// prove a restore, while a replay widens no range and so proves, and costs, nothing.
class ReplayGuard {
public:
    enum class Verdict {
        /// The newest envelope so far, and the first of a new epoch.
        new_epoch,
        newest,
        /// A new envelope that a later one has overtaken.
        late,
        repeat,
        forked,
    };

    /// Notes the stamp, which must come from an envelope that opened.
    Verdict admit(const Stamp& stamp);
    Epoch epoch() const { return epoch_; }

    auto fields() { return std::tie(epoch_, next_, window_, runs_); }

private:
    struct Run {
        RunTag tag;
        Epoch epoch = 0;
        std::uint32_t lowest = 0;
        std::uint32_t highest = 0;

        auto fields() { return std::tie(tag, epoch, lowest, highest); }
    };

    bool overlaps_another(const Run& run) const;
    Verdict admit_counter(std::uint32_t counter);

    Epoch epoch_ = 0;
    /// One more than the highest counter seen.
    std::uint64_t next_ = 0;
    /// A ring of bits for the counters just below next_.
    Fixed<struct WindowTag, 64> window_;
    std::vector<Run> runs_;
};

} // namespace gcs::protocol
