#include "protocol/cluster/journal.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::cluster {

const Entry* Journal::next() const {
    const Page* page = pages_.find(standing().applied + 1);
    return page != nullptr ? &page->entry : nullptr;
}

std::optional<Chain> Journal::chain_at(Index index) const {
    if (index == standing().applied) {
        return standing().chain;
    }
    const Page* following = pages_.find(index + 1);
    return following != nullptr ? following->before : std::nullopt;
}

void Journal::note_applied(const Chain& chain, bool had_majority) {
    Standing& standing = standings_.edit(0);
    pages_.edit(++standing.applied).before = std::exchange(standing.chain, chain);
    if (had_majority) {
        standing.anchor = standing.applied;
    }
    if (standing.applied > limits::kept_entries) {
        pages_.erase_between(0, standing.applied - limits::kept_entries);
    }
}

void Journal::replace(const Standing& standing, const Pages& pages) {
    standings_.edit(0) = standing;
    for (const auto& [index, page] : this->pages()) {
        if (!pages.contains(index)) {
            pages_.erase(index);
        }
    }
    for (const auto& [index, page] : pages) {
        const Page* kept = pages_.find(index);
        if (kept == nullptr || !kept->entry.is_same_as(page.entry) || kept->before != page.before) {
            pages_.edit(index) = page;
        }
    }
}

} // namespace gcs::protocol::cluster
