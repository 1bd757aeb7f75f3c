#pragma once

#include "protocol/cluster/inputs.hpp"

namespace gcs::protocol::cluster {

/// Rises each time that the servers gather anew.
using Term = std::uint64_t;
/// Counts the entries, from 1.
using Index = std::uint64_t;
/// A hash over all entries so far and all that they have changed.
using Chain = Fixed<struct ChainTag, 12>;

/// An input on its way through the agreed order.
struct Entry {
    /// Whether an entry waits for a majority. The numbers are stored.
    enum class Pace : std::uint8_t {
        uniform,
        /// Waits for a majority only until the term has had a non-uniform entry. For an
        /// acknowledgement, which should be as quick as the messages around it.
        either,
        non_uniform,
    };

    ServerId origin{};
    Run run;
    /// Rises within the run, so that an entry which is forwarded twice takes effect once.
    std::uint64_t serial = 0;
    Time time;
    Pace pace = Pace::uniform;
    Bytes input;

    bool is_same_as(const Entry& other) const { return run == other.run && serial == other.serial; }

    auto fields() { return std::tie(origin, run, serial, time, pace, input); }
};

/// How far a server has come.
struct Standing {
    Term term = 0;
    /// The last entry that the server has applied because a majority had it.
    Index anchor = 0;
    Index applied = 0;
    Chain chain;

    auto rank() const { return std::tie(term, anchor, applied); }

    auto fields() { return std::tie(term, anchor, applied, chain); }
};

struct Page {
    Entry entry;
    /// The chain as it was before this entry. Set once the entry is applied.
    std::optional<Chain> before;

    auto fields() { return std::tie(entry, before); }
};

using Pages = std::map<Index, Page>;

/// The entries that wait for a majority, and the latest of those that are applied. Corosync keeps
/// nothing on disk, so the journal is what a cluster restarts from.
class Journal {
public:
    explicit Journal(Ledger& ledger)
        : pages_(ledger, "journal"), standings_(ledger, "standing"), promises_(ledger, "promise") {}

    Standing standing() const { return standings_.get(0); }
    /// The latest term for which this server has sent its summary. It does so once a term.
    Term promised() const { return promises_.get(0); }
    void promise(Term term) { promises_.edit(0) = term; }

    Index end() const {
        return pages_.size() == 0 ? standing().applied : std::prev(pages_.end())->first;
    }
    Pages pages() const { return {pages_.begin(), pages_.end()}; }
    /// The first entry that is not applied, if there is one.
    const Entry* next() const;
    /// The chain after the entry at `index`. Nothing if that entry is too old, or not applied yet.
    std::optional<Chain> chain_at(Index index) const;

    void append(const Entry& entry) { pages_.edit(end() + 1) = {entry}; }
    void note_applied(const Chain& chain, bool had_majority);
    void replace(const Standing& standing, const Pages& pages);

private:
    Table<Index, Page> pages_;
    /// `standings_` and `promises_` have one row at most.
    Table<unsigned, Standing> standings_;
    Table<unsigned, Term> promises_;
};

} // namespace gcs::protocol::cluster
