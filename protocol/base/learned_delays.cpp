#include "protocol/base/learned_delays.hpp"

namespace gcs::protocol {
namespace {

constexpr std::size_t kept_samples = 6;
constexpr unsigned shortest_prompt_run = 3;
constexpr unsigned longest_prompt_run = 12;
constexpr int periods_without_samples = 12;

/// Adds a margin, because a few samples say little about the slowest deliveries.
Duration with_margin(Duration sample) {
    return std::min(sample * 3 / 2, longest_delay);
}

template <class Sample>
void keep_latest(std::vector<Sample>& samples, const Sample& latest) {
    if (samples.size() >= kept_samples) {
        samples.erase(samples.begin());
    }
    samples.push_back(latest);
}

} // namespace

Duration LearnedDelays::Spell::ranked(std::size_t rank) const {
    std::array<Duration, kept_samples> delays{};
    std::ranges::transform(std::views::take(slow, kept_samples), delays.begin(), &Sample::delay);
    std::ranges::sort(delays, std::greater());
    return delays.at(rank);
}

const LearnedDelays::Spell* LearnedDelays::find(const NodeId& key) const {
    const Spell* spell = spells_.find(key);
    return spell != nullptr && now_ < spell->lapses ? spell : nullptr;
}

Duration LearnedDelays::of_spell(const NodeId& key) const {
    const Spell* spell = find(key);
    return spell != nullptr ? with_margin(spell->ranked(1)) : Duration();
}

Duration LearnedDelays::at_worst(const NodeId& peer, Time since) const {
    Duration worst = of(peer);
    for (const Spell* spell : {find(all_peers), find(peer)}) {
        for (const Sample& sample : spell != nullptr ? spell->slow : std::vector<Sample>()) {
            worst = sample.taken >= since ? std::max(worst, with_margin(sample.delay)) : worst;
        }
    }
    return worst;
}

unsigned LearnedDelays::confirmation(const NodeId& peer, Time since) const {
    unsigned weight = 0;
    for (const Sample& sample : expected_) {
        if (sample.taken >= since) {
            weight += sample.peer == peer ? 1U : 2U;
        }
    }
    return weight;
}

/// Whether the delay fits what we assume of the network. Being within `sms_delay` is not enough: on
/// an uneven network many SMS are so by chance, but few are as quick as usual. A spell's delay
/// counts only once the spell has all its samples, since the first of them are its quickest.
bool LearnedDelays::is_expected(Duration delay) const {
    const Spell* spell = find(all_peers);
    if (spell != nullptr && spell->slow.size() == kept_samples) {
        return delay <= of_spell(all_peers);
    }
    return is_quick(delay);
}

bool LearnedDelays::is_quick(Duration sample) const {
    return sample <= std::min(settings_.sms_delay, usual_ ? *usual_ * 3 : settings_.sms_delay / 4);
}

void LearnedDelays::add(const NodeId& peer, Duration sample, Scope scope) {
    spells_.erase_where([this](const Spell& spell) { return spell.lapses <= now_; });
    const std::pair before(of_network(), of(peer));
    const Sample taken{peer, now_, std::min(sample, longest_delay)};
    add_to_spell(peer, taken);
    if (scope == Scope::network) {
        if (is_expected(taken.delay)) {
            end_presumption();
            keep_latest(expected_, taken);
        }
        if (taken.delay <= settings_.sms_delay) {
            const Duration mean = usual_.value_or(taken.delay);
            usual_ = (mean * 7 + std::min(taken.delay, mean * 4 + settings_.sms_delay / 16)) / 8;
        }
        add_to_spell(all_peers, taken);
    }
    has_changed_ = has_changed_ || before != std::pair(of_network(), of(peer));
}

bool LearnedDelays::is_surely_slow() const {
    const Spell* spell = find(all_peers);
    return are_arrivals_stale() ||
           (spell != nullptr && spell->slow.size() > 1 && spell->prompt == 0);
}

void LearnedDelays::presume(Duration sample, Grounds grounds) {
    grounds_ = is_presumed() ? std::max(grounds_, grounds) : grounds;
    if (sample > settings_.sms_delay && with_margin(sample) > of_network()) {
        presumed_ = with_margin(sample);
        presumed_until_ = now_ + presumed_;
        has_changed_ = true;
    }
}

void LearnedDelays::end_presumption() {
    has_changed_ = has_changed_ || is_presumed();
    presumed_until_ = {};
}

void LearnedDelays::add_to_spell(const NodeId& key, const Sample& sample) {
    const bool is_prompt = sample.delay <= settings_.sms_delay;
    if (is_prompt && !spells_.contains(key)) {
        return;
    }
    Spell& spell = spells_.edit(key);
    // What the carrier has stored for a peer arrives all at once, and only the latest of it tells
    // how fast the network is.
    const auto burst = std::ranges::find_if(spell.slow, [&](const Sample& earlier) {
        return earlier.peer == sample.peer && now_ < earlier.taken + settings_.sms_delay;
    });
    if (is_prompt) {
        ++spell.prompt;
        if (burst != spell.slow.end()) {
            spell.slow.erase(burst);
        }
    } else if (burst != spell.slow.end()) {
        burst->delay = std::min(burst->delay, sample.delay);
    } else {
        // On an uneven network, ending the spell takes a longer prompt run than has come by chance.
        const unsigned needed = shortest_prompt_run + 2 * std::exchange(spell.prompt, 0);
        spell.prompt_needed = std::clamp(needed, spell.prompt_needed, longest_prompt_run);
        keep_latest(spell.slow, sample);
    }
    spell.lapses =
        now_ + std::max(settings_.heartbeat * periods_without_samples, spell.ranked(0) * 4);
    if (spell.slow.empty() || spell.prompt >= spell.prompt_needed) {
        spells_.erase(key);
    }
}

} // namespace gcs::protocol
