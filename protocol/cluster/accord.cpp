#include "protocol/cluster/accord.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::cluster {
namespace {

/// Two clusters that meet under one name must not overwrite each other.
std::optional<PublicKey> commonest_key(const Accounts& accounts) {
    std::map<PublicKey, std::size_t> counts;
    for (const auto& [server, account] : accounts) {
        if (account->key) {
            ++counts[*account->key];
        }
    }
    const auto most = std::ranges::max_element(counts, {}, &decltype(counts)::value_type::second);
    return most != counts.end() ? std::optional(most->first) : std::nullopt;
}

bool can_follow(const Standing& standing, const Account& donor) {
    const auto following = donor.pages.find(standing.applied + 1);
    return standing.chain == donor.standing.chain ||
           (following != donor.pages.end() && following->second.before == standing.chain);
}

/// As a partition begins, Corosync may deliver a message behind one that a server never gets. So
/// the journals of a term can differ at their ends, and it takes them all to be sure of what a
/// majority had. Returns whether they did differ.
bool add_unapplied(Pages& pages, const Standing& base, const Accounts& accounts) {
    std::vector<const Pages*> journals;
    for (const auto& [server, account] : accounts) {
        if (account->standing.term == base.term && !account->pages.empty()) {
            journals.push_back(&account->pages);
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
            // The donor has applied these, and no longer keeps them.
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

Entry entry_of(const input::Begin& begin, Term term, const Accounts& accounts) {
    Entry entry{.serial = term, .input = write_input(begin)};
    entry.run = Run::from_prefix(hash(entry.input));
    for (const auto& [server, account] : accounts) {
        entry.time = std::max(entry.time, account->time);
    }
    return entry;
}

Accord accord_of(Term term, const Accounts& accounts, std::size_t majority) {
    const auto& [donor, base] = *std::ranges::max_element(accounts, {}, [](const auto& row) {
        return std::pair(row.second->standing.rank(), !row.second->was_restored);
    });
    Accord accord{.majority = majority, .donor = donor, .standing = base->standing};
    accord.standing.term = term;
    accord.pages = {base->pages.begin(), base->pages.upper_bound(base->standing.applied)};
    input::Begin begin{.is_reordered = add_unapplied(accord.pages, base->standing, accounts),
                       .was_restored = base->was_restored,
                       .foundation = base->foundation};
    for (const auto& [server, account] : accounts) {
        const bool is_copying = !can_follow(account->standing, *base);
        begin.servers[server] = {account->run, account->profile, is_copying};
        accord.servers.insert(server);
        if (is_copying) {
            accord.copying.insert(server);
        }
    }
    const Index end = accord.pages.empty() ? base->standing.applied : accord.pages.rbegin()->first;
    accord.pages[end + 1] = {entry_of(begin, term, accounts)};
    return accord;
}

} // namespace

Result<Accord> find_accord(Term term, Accounts accounts, ServerId self) {
    if (!accounts.contains(self)) {
        return failure("this server has not answered the others in time");
    }
    if (!accounts.at(self).value().is_quorate) {
        return failure("Corosync has no quorum");
    }
    const auto other_versions =
        std::erase_if(accounts, [](const auto& row) { return !row.second; });
    const auto key = commonest_key(accounts);
    std::erase_if(accounts, [&key](const auto& row) {
        return !row.second->is_quorate || (row.second->key && row.second->key != key);
    });
    if (!accounts.contains(self)) {
        return failure("this server's state directory is that of another cluster");
    }
    unsigned expected = 0;
    for (const auto& [server, account] : accounts) {
        expected = std::max(expected, account->expected);
    }
    // Corosync's quorum counts machines, on which gcsd need not be running.
    const std::size_t majority = expected / 2 + 1;
    if (accounts.size() < majority) {
        return failure("it takes {} of the {} servers, and gcsd answers on {}{}", majority,
                       expected, accounts.size(), other_versions > 0 ? " with this version" : "");
    }
    return accord_of(term, accounts, majority);
}

} // namespace gcs::protocol::cluster
