#pragma once

#include "sim/soak/tally.hpp"

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace gcs::sim {

/// Checks the promise that every mode makes: a message reaches each member that it is for, once and
/// in its author's order, or else the member is told of a gap or the sender of a failure. And a
/// message is `confirmed` only if the member has it. The methods that take an event throw
/// BrokenInvariant as soon as they can.
///
/// Members are known by name, and messages by their index. An excuse never covers a member as such,
/// but only the messages that exist when something happens to that member.
class Deliveries {
public:
    using Name = std::string;
    using Index = std::size_t;

    Index accept(const Name& author, const std::set<Name>& recipients);
    bool is_for(Index message, const Name& recipient) const {
        return messages_.at(message).deliveries.contains(recipient);
    }
    void arrive(Index message, const Name& recipient);
    void confirm(Index message, const Name& recipient);
    /// Notes that the recipient was told of a gap. The gap counts for the author's messages that
    /// are missing at this time, and excuses those for which `is_due` returns true.
    void report_gap(const Name& recipient, const Name& author, std::size_t count,
                    const std::function<bool(Index)>& is_due);

    // The following excuse deliveries, except any that has been checked already.
    void excuse(Index message, const Name& recipient, std::string_view reason);
    void excuse(Index message, std::string_view reason);
    void excuse_all_to(const Name& recipient, std::string_view reason);
    void excuse_all_from(const Name& author, std::string_view reason);
    /// The message may come before its turn, but not after.
    void let_overtake(Index message) { messages_.at(message).may_overtake = true; }
    /// The message may come before or after its turn.
    void release_from_order(Index message) { messages_.at(message).has_turn = false; }

    /// The record of what a member has had goes back with a restore, so the member may then get the
    /// later messages again.
    void back_up(const Name& recipient) { backups_[recipient] = memories_[recipient]; }
    void restore(const Name& recipient) { memories_[recipient] = backups_[recipient]; }
    void forget(const Name& recipient) { memories_.erase(recipient); }

    /// Gives the reason that excuses a delivery as things stand in the end, or an empty one.
    using FinalExcuse = std::function<std::string_view(Index, const Name&)>;
    /// Describes a demanded delivery that has not taken place. Empty if there is none.
    std::string unmet(const FinalExcuse& final_excuse) const;
    Tally tally(const FinalExcuse& final_excuse) const;

    /// Whether any member that is owed the message still lacks it.
    bool is_under_way(Index message) const;
    std::size_t size() const { return messages_.size(); }
    const Name& author_of(Index message) const { return messages_.at(message).author; }

private:
    struct Delivery {
        bool has_arrived = false;
        /// Whether a later message or a confirmation has shown that the message must have arrived.
        bool is_checked = false;
        std::string_view excuse;
        /// Set once a gap has been reported while the message was missing: whether the gap was
        /// justified.
        std::optional<bool> is_gap_due;
    };

    struct Message {
        Name author;
        std::map<Name, Delivery> deliveries;
        bool has_turn = true;
        bool may_overtake = false;
    };

    struct Memory {
        std::set<Index> had;
        std::map<Name, Index> latest_from;
    };

    /// How many messages the reported gaps may still excuse, by recipient and author.
    using GapCounts = std::map<std::pair<Name, Name>, std::size_t>;

    Delivery* find(Index message, const Name& recipient);
    /// Describes the fault of a missing delivery. Empty if a reported gap excuses it, which uses up
    /// one of that gap's count.
    std::string fault_of_missing(Index message, const Name& recipient, GapCounts& gaps) const;
    void check_earlier(Index message, const Name& recipient);

    std::vector<Message> messages_;
    std::map<Name, std::vector<Index>> written_by_;
    std::map<Name, Memory> memories_;
    std::map<Name, Memory> backups_;
    GapCounts gaps_;
};

} // namespace gcs::sim
