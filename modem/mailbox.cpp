#include "modem/mailbox.hpp"

#include "modem/at/error.hpp"
#include "modem/pdu/pdu.hpp"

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

/// The listed slots, and then all others. Slots count from 0 on some modems and from 1 on others.
std::vector<int> slots_to_read(const std::vector<Line>& listed, std::optional<int> capacity) {
    auto indexes = collect(listed, [](const Line& line) { return line.number(0).value_or(0); });
    for (int index = 0; index <= std::min(capacity.value_or(-1), most_slots); ++index) {
        if (!contains(indexes, index)) {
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
        awaited_stores_.insert(slot.store);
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
    // The first store is taken for the receiving one if the modem names none, or names one that
    // stands for others, such as "MT".
    const bool is_named = !counts.empty() && contains(stores, counts.back().store);
    const std::string receiving = is_named ? counts.back().store : stores.front();
    for (const StoreCount& count : counts) {
        if (count.used == 0 && (kind == Sweep::brief || count.store != receiving)) {
            std::erase(stores, count.store);
        }
    }
    bool can_read_some = false;
    for (const std::string& store : stores) {
        const Result<void> swept = co_await sweep_store(store);
        can_read_some = can_read_some || (swept && store != "SR");
        if (!swept && (store == receiving || awaited_stores_.contains(store))) {
            fault_ = {Problem::no_storage,
                      fmt::format("it cannot receive: its message store{}{} {}",
                                  store.empty() ? "" : " ", store, swept.error())};
        }
    }
    if (!is_named && can_read_some && awaited_stores_.empty()) {
        fault_.reset(); // The receiving store was a guess, and no message is known to be missing.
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

/// The modem's list only says where to look, since some modems list less than they hold or give
/// indexes that mean other slots. A listed PDU is used only if reading slot by slot misses it.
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
        if (found.contains(line.pdu)) {
            continue;
        }
        if (is_whole(line)) {
            // No read can show that the message is gone, so the host is not told to forget it.
            co_await save_and_delete(slot, line.pdu);
        } else {
            has_left_some_ = true;
        }
    }

    const bool is_full = count.used && count.used == count.capacity;
    // A count alone proves nothing: some modems count slots that hold no message.
    const bool is_awaited = held > 0 && awaited_stores_.contains(count.store);
    if (found.empty() && listed.empty() && (is_full || is_awaited || is_refusal(listing))) {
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
        // Set before the command, since listing may make a modem drop off the USB bus.
        habits_.listing_hangs = can_do_without;
        listing = co_await queue_.run("AT+CMGL=4", timeout);
        habits_.listing_hangs = queue_.fell_silent() && can_do_without;
    }
    std::erase_if(listing.lines, std::not_fn(holds_message));
    co_return listing;
}

/// Saves and deletes the slot's message, and returns its PDU. Empty if the slot holds none.
Task<Bytes> Mailbox::read(Slot slot) {
    const Bytes pdu = co_await peek_whole(slot);
    if (pdu.empty()) {
        co_return pdu;
    }
    refilled_.clear();
    const bool is_deleted = co_await save_and_delete(slot, pdu);
    if (is_deleted) {
        // Some modems answer OK and keep the message, so the slot is read again.
        const Line left = co_await peek(slot);
        if (left.pdu == pdu) {
            // An identical SMS may have arrived within the second, and would now be announced.
            co_await queue_.pause(announcement_time);
        }
        const bool is_gone = (left.pdu != pdu || contains(refilled_, slot)) && !queue_.lost_step();
        (is_gone ? has_taken_some_ : has_left_some_) = true;
        if (is_gone) {
            host_.deleted(pdu);
        }
    }
    co_return pdu;
}

/// A PDU that is odd or cannot be decoded may have lost digits on the line. It counts only when it
/// has come twice alike, since the only other copy is about to be deleted.
bool Mailbox::is_whole(const Line& line) {
    if ((!line.has_odd_pdu && decode_pdu(line.pdu)) || doubted_.contains(line.pdu)) {
        return true;
    }
    if (doubted_.size() >= most_slots) {
        doubted_.clear();
    }
    doubted_.insert(line.pdu);
    return false;
}

Task<Bytes> Mailbox::peek_whole(Slot slot) {
    Line line = co_await peek(slot);
    if (!holds_message(line)) {
        co_return Bytes();
    }
    if (!is_whole(line)) {
        line = co_await peek(slot);
    }
    const bool is_usable = holds_message(line) && is_whole(line);
    has_left_some_ = has_left_some_ || !is_usable;
    co_return is_usable ? line.pdu : Bytes();
}

Task<Line> Mailbox::peek(Slot slot) {
    if (queue_.lost_step()) {
        co_return Line();
    }
    const Reply reply = co_await queue_.run(fmt::format("AT+CMGR={}", slot.index));
    // Counted, since a single silence may be a late reply, or a hang for other reasons.
    habits_.hung_reads = queue_.fell_silent() ? habits_.hung_reads + 1 : 0;
    co_return reply.first();
}

Task<bool> Mailbox::save_and_delete(Slot slot, Bytes pdu) {
    Reply reply;
    awaited_stores_.erase(slot.store);
    awaited_stores_.erase("MT"); // "MT" stands for the other stores.
    // While the queue is out of step, the PDU may be cut short or belong to another slot.
    if (!queue_.lost_step() && host_.save(pdu, slot)) {
        reply = co_await queue_.run(fmt::format("AT+CMGD={}", slot.index));
        refused_deletions_ =
            reply.ok() ? 0 : std::min(refused_deletions_ + 1, most_refused_deletions);
    }
    has_left_some_ = has_left_some_ || !reply.ok();
    co_return reply.ok();
}

} // namespace gcs::modem
