#include "sim/soak/deliveries.hpp"

#include "sim/soak/audit.hpp"

namespace gcs::sim {

Deliveries::Index Deliveries::accept(const Name& author, const std::set<Name>& recipients) {
    Message& message = messages_.emplace_back(Message{author});
    for (const Name& recipient : recipients) {
        message.deliveries[recipient];
    }
    return written_by_[author].emplace_back(messages_.size() - 1);
}

Deliveries::Delivery* Deliveries::find(Index message, const Name& recipient) {
    auto& deliveries = messages_.at(message).deliveries;
    return deliveries.contains(recipient) ? &deliveries.at(recipient) : nullptr;
}

void Deliveries::arrive(Index message, const Name& recipient) {
    const Name& author = author_of(message);
    Memory& memory = memories_[recipient];
    require(memory.had.insert(message).second, "duplicate: {} gets message {} again", recipient,
            message);
    if (Delivery* delivery = find(message, recipient)) {
        delivery->has_arrived = true;
    }
    if (!messages_[message].has_turn) {
        return;
    }
    if (const auto latest = memory.latest_from.find(author); latest != memory.latest_from.end() &&
                                                             latest->second > message &&
                                                             messages_[latest->second].has_turn) {
        throw BrokenInvariant(fmt::format("order: {} gets message {} after a later one of {}'s",
                                          recipient, message, author));
    }
    if (!messages_[message].may_overtake) {
        memory.latest_from[author] = message;
        check_earlier(message, recipient);
    }
}

void Deliveries::check_earlier(Index message, const Name& recipient) {
    for (const Index earlier : written_by_.at(author_of(message))) {
        if (earlier >= message) {
            break;
        }
        Delivery* delivery = find(earlier, recipient);
        if (delivery == nullptr || !delivery->excuse.empty() || !messages_[earlier].has_turn) {
            continue;
        }
        if (delivery->has_arrived) {
            delivery->is_checked = true;
        } else {
            require_no_fault(fault_of_missing(earlier, recipient, gaps_));
            delivery->excuse = excuse::gap;
        }
    }
}

std::string Deliveries::fault_of_missing(Index message, const Name& recipient,
                                         GapCounts& gaps) const {
    const Name& author = author_of(message);
    const std::optional<bool> is_gap_due = messages_[message].deliveries.at(recipient).is_gap_due;
    std::size_t& count = gaps[{recipient, author}];
    if (!is_gap_due || count == 0) {
        return fmt::format("messages: {} lacks {}'s message {}", recipient, author, message);
    }
    if (!*is_gap_due) {
        return fmt::format("gap: {} has given up on {}'s message {}, which was to be had",
                           recipient, author, message);
    }
    --count;
    return {};
}

void Deliveries::confirm(Index message, const Name& recipient) {
    if (Delivery* delivery = find(message, recipient)) {
        require(delivery->has_arrived, "confirmed: {} does not have {}'s message {}", recipient,
                author_of(message), message);
        if (delivery->excuse.empty()) {
            delivery->is_checked = true;
        }
    }
}

void Deliveries::report_gap(const Name& recipient, const Name& author, std::size_t count,
                            const std::function<bool(Index)>& is_due) {
    gaps_[{recipient, author}] += count;
    for (const Index message : written_by_[author]) {
        if (Delivery* delivery = find(message, recipient);
            delivery != nullptr && !delivery->has_arrived) {
            delivery->is_gap_due = delivery->is_gap_due.value_or(false) || is_due(message);
        }
    }
}

void Deliveries::excuse(Index message, const Name& recipient, std::string_view reason) {
    if (Delivery* delivery = find(message, recipient);
        delivery != nullptr && !delivery->is_checked && delivery->excuse.empty()) {
        delivery->excuse = reason;
    }
}

void Deliveries::excuse(Index message, std::string_view reason) {
    for (const auto& [recipient, delivery] : messages_.at(message).deliveries) {
        excuse(message, recipient, reason);
    }
}

void Deliveries::excuse_all_to(const Name& recipient, std::string_view reason) {
    for (Index message = 0; message < size(); ++message) {
        excuse(message, recipient, reason);
    }
}

void Deliveries::excuse_all_from(const Name& author, std::string_view reason) {
    for (const Index message : written_by_[author]) {
        excuse(message, reason);
    }
}

bool Deliveries::is_under_way(Index message) const {
    return std::ranges::any_of(messages_.at(message).deliveries, [](const auto& row) {
        return !row.second.has_arrived && row.second.excuse.empty();
    });
}

std::string Deliveries::unmet(const FinalExcuse& final_excuse) const {
    GapCounts gaps = gaps_;
    for (Index message = 0; message < size(); ++message) {
        for (const auto& [recipient, delivery] : messages_[message].deliveries) {
            if (delivery.has_arrived || !delivery.excuse.empty() ||
                !final_excuse(message, recipient).empty()) {
                continue;
            }
            if (std::string fault = fault_of_missing(message, recipient, gaps); !fault.empty()) {
                return fault;
            }
        }
    }
    return {};
}

Tally Deliveries::tally(const FinalExcuse& final_excuse) const {
    Tally tally;
    for (Index message = 0; message < size(); ++message) {
        for (const auto& [recipient, delivery] : messages_[message].deliveries) {
            std::string_view reason = delivery.excuse;
            if (reason.empty() && !delivery.is_checked) {
                reason = final_excuse(message, recipient);
            }
            if (reason.empty() && !delivery.has_arrived) {
                reason = excuse::gap;
            }
            if (reason != excuse::no_member) {
                ++(reason.empty() ? tally.demanded : tally.excused[reason]);
            }
        }
    }
    return tally;
}

} // namespace gcs::sim
