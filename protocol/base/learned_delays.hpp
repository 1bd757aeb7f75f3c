#pragma once

#include "protocol/base/settings.hpp"
#include "protocol/base/table.hpp"

namespace gcs::protocol {

/// How slow the network is now, for all peers together and for each alone.
///
/// A mean, as TCP keeps, would take weeks to come down on four heartbeats a day, and one SMS that
/// has waited for a switched-off peer would raise it for as long. So only slow spells are kept. The
/// delay of one follows from the second slowest of its latest samples, and a run of prompt samples
/// ends it. While all is prompt, nothing is stored.
class LearnedDelays {
public:
    /// Keeps the references.
    LearnedDelays(Ledger& ledger, const Timers& settings, const Time& now)
        : settings_(settings), now_(now), spells_(ledger, "slow spells") {}

    enum class Scope {
        network,
        /// The sample may say more about the peer than about the network.
        peer
    };

    /// An SMS to or from the peer has taken so long, one way.
    void add(const NodeId& peer, Duration sample, Scope scope);

    /// One lost SMS is enough for a missing report, so that is the weaker.
    enum class Grounds { missing_report, unanswered_tests };

    /// Something has arrived, and yet none of our SMS of so long has come back. The first sample
    /// may be as long again in coming, so this stands in for it, until one comes that is as
    /// expected.
    void presume(Duration sample, Grounds grounds);
    /// An SMS of ours has failed, so it was not just slow.
    void end_presumption();
    /// While this is so, what arrives was probably sent before we last answered.
    bool are_arrivals_stale() const {
        return is_presumed() && grounds_ == Grounds::unanswered_tests;
    }
    /// Whether it is about what an SMS takes on a good day.
    bool is_quick(Duration sample) const;
    /// Whether the evidence is too strong to come from a few SMS that were lost or late.
    bool is_surely_slow() const;

    // These two are zero outside a slow spell.
    Duration of_network() const {
        return std::max(of_spell(all_peers), is_presumed() ? presumed_ : Duration());
    }
    Duration of(const NodeId& peer) const { return std::max(of_network(), of_spell(peer)); }
    /// The same as of(), but it believes even a single sample that has been taken since then.
    Duration at_worst(const NodeId& peer, Time since) const;

    /// How much the samples since then show the network to be as we take it to be, so that the
    /// peer's silence is its own. Its reports can be quick while its answers are not, so each of
    /// those counts 1, and a sample with another node 2.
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
        /// The latest that were above `sms_delay`, oldest first.
        std::vector<Sample> slow;
        /// The prompt samples since, and how many in a row end the spell.
        unsigned prompt = 0;
        unsigned prompt_needed = 0;
        /// It ends then if no sample comes at all.
        Time lapses;

        /// From 0 for the slowest. Zero if there are not so many.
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
    /// The latest few that were as expected, oldest first.
    std::vector<Sample> expected_;
    /// A moving mean of the prompt samples, which no single one can raise by much.
    std::optional<Duration> usual_;
    Duration presumed_{};
    Time presumed_until_;
    Grounds grounds_{};
    bool has_changed_ = false;
};

} // namespace gcs::protocol
