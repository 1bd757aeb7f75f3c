#pragma once

#include "sim/soak/tally.hpp"

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace gcs::sim {

/// The promise that every mode makes: a message reaches each member that it is for, once and in its
/// author's order, or else the member is told of a gap or the sender of a failure. And `confirmed`
/// is true. The methods that take an event throw BrokenInvariant as soon as they can.
///
/// Members are known by name, and messages by their index. Nothing excuses a member as such, but
/// only the messages that exist when something happens to it.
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
    /// The gap counts for the messages that are missing now, and excuses those for which it
    /// `is_due`.
    void report_gap(const Name& recipient, const Name& author, std::size_t count,
                    const std::function<bool(Index)>& is_due);

    // These pass over a delivery that has been checked already.
    void excuse(Index message, const Name& recipient, std::string_view reason);
    void excuse(Index message, std::string_view reason);
    void excuse_all_to(const Name& recipient, std::string_view reason);
    void excuse_all_from(const Name& author, std::string_view reason);
    /// The message may come before its turn, but not after.
    void let_overtake(Index message) { messages_.at(message).may_overtake = true; }
    /// The message may come before or after its turn.
    void release_from_order(Index message) { messages_.at(message).has_turn = false; }

    /// What the member has had goes back with a restore, and it may then get those again.
    void back_up(const Name& recipient) { backups_[recipient] = memories_[recipient]; }
    void restore(const Name& recipient) { memories_[recipient] = backups_[recipient]; }
    void forget(const Name& recipient) { memories_.erase(recipient); }

    /// What excuses a delivery as things stand in the end. Empty if nothing does.
    using FinalExcuse = std::function<std::string_view(Index, const Name&)>;
    /// Empty if every delivery that is demanded has taken place.
    std::string unmet(const FinalExcuse& final_excuse) const;
    Tally tally(const FinalExcuse& final_excuse) const;

    /// Whether any member that it is owed to still lacks it.
    bool is_under_way(Index message) const;
    std::size_t size() const { return messages_.size(); }
    const Name& author_of(Index message) const { return messages_.at(message).author; }

private:
    struct Delivery {
        bool has_arrived = false;
        /// A later message or a confirmation has shown that it must have arrived.
        bool is_checked = false;
        std::string_view excuse;
        /// Set once a gap has been reported while it was missing: whether that was due.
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

    /// By recipient and author.
    using GapCounts = std::map<std::pair<Name, Name>, std::size_t>;

    Delivery* find(Index message, const Name& recipient);
    /// Why it is a fault that the delivery has not taken place. If a gap counts it, that is used
    /// up.
    std::string fault_of_missing(Index message, const Name& recipient, GapCounts& gaps) const;
    void check_earlier(Index message, const Name& recipient);

    std::vector<Message> messages_;
    std::map<Name, std::vector<Index>> written_by_;
    std::map<Name, Memory> memories_;
    std::map<Name, Memory> backups_;
    GapCounts gaps_;
};

} // namespace gcs::sim
