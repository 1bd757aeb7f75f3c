#include "modem/mailbox.hpp"

#include "modem/at/error.hpp"
#include "modem/pdu/pdu.hpp"

#include <algorithm>

namespace gcs::modem {
namespace {

constexpr int most_slots = 1024;
constexpr int most_refused_deletions = 3;
constexpr Duration announcement_time = std::chrono::milliseconds(100);

/// Some modems answer for an empty slot with the PDU "00".
bool holds_message(const Line& line) {
    return line.pdu.size() > 1;
}

/// Some modems answer for an empty store that the index is bad.
bool is_refusal(const Reply& listing) {
    return listing.outcome == Reply::Outcome::error &&
           !AtError::parse(listing.error).is_message_service({321});
}

/// The listed ones first. Slots count from 0 on some modems and from 1 on others.
std::vector<int> slots_to_read(const std::vector<Line>& listed, std::optional<int> capacity) {
    std::vector<int> indexes;
    std::ranges::transform(listed, std::back_inserter(indexes),
                           [](const Line& line) { return line.number(0).value_or(0); });
    for (int index = 0; index <= std::min(capacity.value_or(-1), most_slots); ++index) {
        if (std::ranges::count(indexes, index) == 0) {
            indexes.push_back(index);
        }
    }
    return indexes;
}

} // namespace

Task<bool> Mailbox::collect(Slot slot) {
    if (slot.store != selection_.selected()) {
        const auto count = co_await selection_.select(slot.store);
        if (!count) {
            co_return false;
        }
    }
    const Bytes pdu = co_await read(slot);
    co_return !pdu.empty();
}

void Mailbox::note_arrival(const Slot& slot) {
    refilled_.push_back(slot);
    if (slot.store != "SR") {
        announced_stores_.insert(slot.store);
    }
}

Task<bool> Mailbox::sweep(std::vector<std::string> stores, Sweep kind) {
    has_left_some_ = false;
    has_taken_some_ = false;
    refilled_.clear();
    fault_.reset();
    if (stores.empty()) {
        stores.push_back(selection_.selected());
    }
    // One question tells the counts of three stores, which mostly spares selecting two.
    std::vector<StoreCount> counts;
    if (stores.size() > 1) {
        counts = co_await selection_.count();
    }
    // Without a word from the modem, the first store is taken for the one that receives.
    const std::string receiving = counts.empty() ? stores.front() : counts.back().store;
    for (const StoreCount& count : counts) {
        if (count.used == 0 && (kind == Sweep::brief || count.store != receiving)) {
            std::erase(stores, count.store);
        }
    }
    for (const std::string& store : stores) {
        const Result<void> swept = co_await sweep_store(store);
        if (!swept && (store == receiving || announced_stores_.contains(store))) {
            fault_ = {Problem::no_storage,
                      fmt::format("it cannot receive: its message store{}{} {}",
                                  store.empty() ? "" : " ", store, swept.error())};
        }
    }
    co_return has_taken_some_;
}

Task<Result<void>> Mailbox::sweep_store(std::string store) {
    std::optional<StoreCount> count = StoreCount();
    if (!store.empty()) {
        count = co_await selection_.select(store);
    }
    if (!count) {
        co_return failure("cannot be selected");
    }
    // A modem that refuses to select a store has to show that it can list it.
    if (count->used == 0 && !count->was_refused) {
        co_return Result<void>();
    }
    co_return co_await empty(*count);
}

/// A list only says where to look, since some modems list less than they hold or give indexes
/// that mean other slots. It is taken at its word only for what cannot be read slot by slot.
Task<Result<void>> Mailbox::empty(StoreCount count) {
    const Reply listing = co_await list(count.capacity.has_value());
    const std::vector<Line>& listed = listing.lines;
    const auto held = std::max(static_cast<std::size_t>(count.used.value_or(0)), listed.size());
    const bool can_skip_reading = listed.size() == held && habits_.hung_reads > 1;
    const std::vector<int> indexes =
        can_skip_reading ? std::vector<int>() : slots_to_read(listed, count.capacity);
    std::multiset<Bytes> found;
    for (auto index = indexes.begin(); index != indexes.end() && found.size() < held; ++index) {
        const Slot slot{count.store, *index};
        const Bytes pdu = co_await read(slot);
        if (!pdu.empty()) {
            found.insert(pdu);
        }
    }

    for (const Line& line : listed) {
        const Slot slot{count.store, line.number(0).value_or(0)};
        if (!found.contains(line.pdu) && (found.size() < held || decode_pdu(line.pdu))) {
            // Nothing can show that it is gone, so the host goes on remembering it.
            co_await save_and_delete(slot, line.pdu);
        }
    }

    const bool is_full = count.used && count.used == count.capacity;
    if (found.empty() && listed.empty() && (is_full || is_refusal(listing))) {
        co_return failure("cannot be read");
    }
    if (is_full && refused_deletions_ >= most_refused_deletions) {
        co_return failure("is full, and nothing can be deleted from it");
    }
    co_return Result<void>();
}

Task<Reply> Mailbox::list(bool can_do_without) {
    // Telit allows 20 s for listing 50 messages.
    const Duration timeout = queue_.usual_timeout() * 3;
    Reply listing;
    if (!habits_.listing_hangs && !queue_.lost_step()) {
        // Set first, since a modem may leave the bus over it.
        habits_.listing_hangs = can_do_without;
        listing = co_await queue_.run("AT+CMGL=4", timeout);
        habits_.listing_hangs = queue_.fell_silent() && can_do_without;
    }
    std::erase_if(listing.lines, std::not_fn(holds_message));
    co_return listing;
}

/// Hands the slot's message over, and returns it. Empty if there is none.
Task<Bytes> Mailbox::read(Slot slot) {
    const Bytes pdu = co_await peek_whole(slot);
    if (pdu.empty()) {
        co_return pdu;
    }
    refilled_.clear();
    const bool is_deleted = co_await save_and_delete(slot, pdu);
    if (is_deleted) {
        // Some modems say OK and keep it.
        const Bytes left = co_await peek(slot);
        if (left == pdu) {
            // Or the same words have come again within the second, and will be announced.
            co_await queue_.pause(announcement_time);
        }
        const bool is_gone =
            (left != pdu || std::ranges::count(refilled_, slot) > 0) && !queue_.lost_step();
        (is_gone ? has_taken_some_ : has_left_some_) = true;
        if (is_gone) {
            host_.deleted(pdu);
        }
    }
    co_return pdu;
}

/// A PDU that cannot be decoded may have lost digits on the line, so it is read again before the
/// only other copy is deleted.
Task<Bytes> Mailbox::peek_whole(Slot slot) {
    const Bytes first = co_await peek(slot);
    if (first.empty() || decode_pdu(first)) {
        co_return first;
    }
    const Bytes second = co_await peek(slot);
    co_return second.size() >= first.size() ? second : first;
}

Task<Bytes> Mailbox::peek(Slot slot) {
    if (queue_.lost_step()) {
        co_return Bytes();
    }
    const Reply reply = co_await queue_.run(fmt::format("AT+CMGR={}", slot.index));
    // Once may be a late reply, or a modem that has hung for other reasons.
    habits_.hung_reads = queue_.fell_silent() ? habits_.hung_reads + 1 : 0;
    const Line line = reply.first();
    co_return holds_message(line) ? line.pdu : Bytes();
}

Task<bool> Mailbox::save_and_delete(Slot slot, Bytes pdu) {
    Reply reply;
    // Out of step, the PDU may be cut short or belong to another slot.
    if (!queue_.lost_step() && host_.save(pdu, slot)) {
        reply = co_await queue_.run(fmt::format("AT+CMGD={}", slot.index));
        refused_deletions_ =
            reply.ok() ? 0 : std::min(refused_deletions_ + 1, most_refused_deletions);
    }
    has_left_some_ = has_left_some_ || !reply.ok();
    co_return reply.ok();
}

} // namespace gcs::modem
