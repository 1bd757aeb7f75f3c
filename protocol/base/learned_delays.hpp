#pragma once

#include "protocol/base/settings.hpp"
#include "protocol/base/table.hpp"

namespace gcs::protocol {

/// How slow the network is now, for all peers together and for each alone.
///
/// A mean, as TCP keeps, would take weeks to come down on four heartbeats a day, and one SMS that
/// has waited for a switched-off peer would raise it for as long. So only slow spells are kept. A
/// spell's delay follows from the second slowest of its latest samples, and a run of prompt samples
/// ends the spell. While all is prompt, nothing is stored.
class LearnedDelays {
public:
    /// Keeps references to `settings` and `now`, which must outlive this object.
    LearnedDelays(Ledger& ledger, const Timers& settings, const Time& now)
        : settings_(settings), now_(now), spells_(ledger, "slow spells") {}

    enum class Scope {
        network,
        /// The sample may say more about the peer than about the network.
        peer
    };

    /// Notes how long an SMS to or from the peer has taken, one way.
    void add(const NodeId& peer, Duration sample, Scope scope);

    /// Why the network is presumed slow, the weaker grounds first: one lost SMS is enough to
    /// explain a missing report.
    enum class Grounds { missing_report, unanswered_tests };

    /// Presumes a delay when something has arrived, and yet none of our SMS has come back for as
    /// long as `sample`. The first real sample may take as long again, so the presumption stands in
    /// until a sample comes that is as expected.
    void presume(Duration sample, Grounds grounds);
    /// Drops the presumed delay, as when an SMS of ours has failed and so was not just slow.
    void end_presumption();
    /// Whether our self-tests are so overdue that what arrives was probably sent before we last
    /// answered.
    bool are_arrivals_stale() const {
        return is_presumed() && grounds_ == Grounds::unanswered_tests;
    }
    /// Whether the sample is about what an SMS takes on a good day.
    bool is_quick(Duration sample) const;
    /// Whether the evidence of a slow network is too strong to come from a few lost or late SMS.
    bool is_surely_slow() const;

    // The learned delay of the whole network, and of one peer. Both are zero outside a slow spell.
    Duration of_network() const {
        return std::max(of_spell(all_peers), is_presumed() ? presumed_ : Duration());
    }
    Duration of(const NodeId& peer) const { return std::max(of_network(), of_spell(peer)); }
    /// Like of(), but even a single slow sample counts if it was taken at `since` or later.
    Duration at_worst(const NodeId& peer, Time since) const;

    /// Weighs the evidence, from the samples taken since `since`, that the network is as fast as we
    /// assume, so that the peer's silence is its own fault. The peer's reports can be quick while
    /// its answers are not, so a sample with the peer counts 1, and a sample with another node 2.
    unsigned confirmation(const NodeId& peer, Time since) const;
    /// Whether any delay has changed since the last call.
    bool take_change() { return std::exchange(has_changed_, false); }

private:
    struct Sample {
        NodeId peer;
        Time taken;
        Duration delay{};

        auto fields() { return std::tie(peer, taken, delay); }
    };

    struct Spell {
        /// The latest samples that were above `sms_delay`, oldest first.
        std::vector<Sample> slow;
        /// How many prompt samples have followed the last slow one, and how many end the spell.
        unsigned prompt = 0;
        unsigned prompt_needed = 0;
        /// When the spell ends if no further sample comes.
        Time lapses;

        /// The delay of the slow sample with this rank, from 0 for the slowest. Zero if there are
        /// too few samples.
        Duration ranked(std::size_t rank) const;

        auto fields() { return std::tie(slow, prompt, prompt_needed, lapses); }
    };

    static constexpr NodeId all_peers{};

    bool is_presumed() const { return now_ < presumed_until_; }
    const Spell* find(const NodeId& key) const;
    Duration of_spell(const NodeId& key) const;
    bool is_expected(Duration delay) const;
    void add_to_spell(const NodeId& key, const Sample& sample);

    const Timers& settings_;
    const Time& now_;
    Table<NodeId, Spell> spells_;
    /// The latest few samples that were as expected, oldest first.
    std::vector<Sample> expected_;
    /// A moving mean of the prompt samples, which no single one can raise by much.
    std::optional<Duration> usual_;
    Duration presumed_{};
    Time presumed_until_;
    Grounds grounds_{};
    bool has_changed_ = false;
};

} // namespace gcs::protocol
