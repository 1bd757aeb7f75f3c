#include "protocol/cluster/term_start.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::cluster {
namespace {

/// The cluster key that most servers have. Servers with another key are left out, since two
/// clusters that meet under one name must not overwrite each other.
std::optional<PublicKey> commonest_key(const ServerSummaries& summaries) {
    std::map<PublicKey, std::size_t> counts;
    for (const auto& [server, summary] : summaries) {
        if (summary->key) {
            ++counts[*summary->key];
        }
    }
    const auto most = std::ranges::max_element(counts, {}, &decltype(counts)::value_type::second);
    return most != counts.end() ? std::optional(most->first) : std::nullopt;
}

bool can_follow(const Standing& standing, const ServerSummary& donor) {
    const auto following = donor.pages.find(standing.applied + 1);
    return standing.chain == donor.standing.chain ||
           (following != donor.pages.end() && following->second.before == standing.chain);
}

/// Adds the entries that any server has stored and the donor has not applied. As a partition
/// begins, Corosync may deliver a message behind one that a server never gets. So the journals of a
/// term can differ at their ends, and it takes them all to be sure of what a majority had. Returns
/// whether they did differ.
bool add_unapplied(Pages& pages, const Standing& base, const ServerSummaries& summaries) {
    std::vector<const Pages*> journals;
    for (const auto& [server, summary] : summaries) {
        if (summary->standing.term == base.term && !summary->pages.empty()) {
            journals.push_back(&summary->pages);
        }
    }
    std::ranges::stable_sort(journals, std::greater(),
                             [](const Pages* any) { return any->rbegin()->first; });
    Index end = base.applied;
    bool differs = false;
    for (const Pages* journal : journals) {
        for (const auto& [index, page] :
             std::ranges::subrange(journal->upper_bound(base.anchor), journal->end())) {
            const auto same = std::ranges::find_if(pages, [&wanted = page.entry](const auto& row) {
                return row.second.entry.is_same_as(wanted);
            });
            const bool is_new = same == pages.end();
            // The donor has applied this entry, and no longer keeps it.
            if (is_new && index + limits::kept_entries <= base.applied) {
                continue;
            }
            if (is_new) {
                pages[++end] = {page.entry};
            }
            differs = differs || index != (is_new ? end : same->first);
        }
    }
    return differs;
}

Entry entry_of(const input::Begin& begin, Term term, const ServerSummaries& summaries) {
    Entry entry{.serial = term, .input = write_input(begin)};
    entry.run = Run::from_prefix(hash(entry.input));
    for (const auto& [server, summary] : summaries) {
        entry.time = std::max(entry.time, summary->time);
    }
    return entry;
}

TermStart start_of(Term term, const ServerSummaries& summaries, std::size_t majority) {
    const auto& [donor, base] = *std::ranges::max_element(summaries, {}, [](const auto& row) {
        return std::pair(row.second->standing.rank(), !row.second->was_restored);
    });
    TermStart start{.majority = majority, .donor = donor, .standing = base->standing};
    start.standing.term = term;
    start.pages = {base->pages.begin(), base->pages.upper_bound(base->standing.applied)};
    input::Begin begin{.is_reordered = add_unapplied(start.pages, base->standing, summaries),
                       .was_restored = base->was_restored,
                       .initial_state = base->initial_state};
    for (const auto& [server, summary] : summaries) {
        const bool is_copying = !can_follow(summary->standing, *base);
        begin.servers[server] = {summary->run, summary->profile, is_copying};
        start.servers.insert(server);
        if (is_copying) {
            start.copying.insert(server);
        }
    }
    const Index end = start.pages.empty() ? base->standing.applied : start.pages.rbegin()->first;
    start.pages[end + 1] = {entry_of(begin, term, summaries)};
    return start;
}

} // namespace

Result<TermStart> find_term_start(Term term, ServerSummaries summaries, ServerId self) {
    if (!summaries.contains(self)) {
        return failure("this server has not answered the others in time");
    }
    if (!summaries.at(self).value().is_quorate) {
        return failure("Corosync has no quorum");
    }
    const auto other_versions =
        std::erase_if(summaries, [](const auto& row) { return !row.second; });
    const auto key = commonest_key(summaries);
    std::erase_if(summaries, [&key](const auto& row) {
        return !row.second->is_quorate || (row.second->key && row.second->key != key);
    });
    if (!summaries.contains(self)) {
        return failure("this server's state directory is that of another cluster");
    }
    unsigned expected = 0;
    for (const auto& [server, summary] : summaries) {
        expected = std::max(expected, summary->expected);
    }
    // Corosync's quorum counts machines, on which gcsd need not be running.
    const std::size_t majority = expected / 2 + 1;
    if (summaries.size() < majority) {
        return failure("it takes {} of the {} servers, and gcsd answers on {}{}", majority,
                       expected, summaries.size(), other_versions > 0 ? " with this version" : "");
    }
    return start_of(term, summaries, majority);
}

} // namespace gcs::protocol::cluster
