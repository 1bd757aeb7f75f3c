#pragma once

#include "protocol/cluster/messages.hpp"

namespace gcs::protocol::cluster {

/// The summary of each server that has answered. Nothing for a server of another version.
using ServerSummaries = std::map<ServerId, std::optional<ServerSummary>>;

/// What a term starts from. Each server works out the same from the same summaries.
struct TermStart {
    std::set<ServerId> servers;
    std::size_t majority = 0;
    /// The server that has come furthest.
    ServerId donor{};
    /// The servers that cannot catch up by the donor's journal, and need a copy of its state.
    std::set<ServerId> copying;
    Standing standing;
    /// The donor's applied entries, then any others that a majority may have had, and last the
    /// term's Begin.
    Pages pages;
};

/// Works out the start of a term. The error says why `self` cannot serve.
Result<TermStart> find_term_start(Term term, ServerSummaries summaries, ServerId self);

} // namespace gcs::protocol::cluster
