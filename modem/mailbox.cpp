#include "modem/mailbox.hpp"

#include <algorithm>
#include <set>

namespace gcs::modem {
namespace {

constexpr int most_slots = 1024;
constexpr Duration announcement_time = std::chrono::milliseconds(100);

/// Some modems answer for an empty slot with the PDU "00".
bool holds_message(const Line& line) {
    return line.pdu.size() > 1;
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
    if (slot.store != selected_) {
        const Reply reply = co_await select(slot.store);
        if (!reply.ok()) {
            co_return false;
        }
    }
    const Bytes pdu = co_await read(slot);
    co_return !pdu.empty();
}

Task<bool> Mailbox::sweep(std::vector<std::string> stores) {
    has_left_some_ = false;
    has_taken_some_ = false;
    refilled_.clear();
    if (stores.empty()) {
        stores.push_back(selected_);
    } else if (stores.size() > 1) {
        stores = co_await without_the_empty(stores);
    }
    for (const std::string& store : stores) {
        co_await sweep_store(store);
    }
    co_return has_taken_some_;
}

/// One question tells the counts of the stores for reading, writing and receiving, with their
/// names. The first is whichever was swept last, so this mostly spares selecting two.
Task<std::vector<std::string>> Mailbox::without_the_empty(std::vector<std::string> stores) {
    const Reply reply = co_await queue_.attempt("AT+CPMS?");
    const Line counts = reply.first();
    for (std::size_t name = 0; name < counts.fields.size(); name += 3) {
        if (counts.number(name + 1) == 0) {
            std::erase(stores, counts.field(name));
        }
    }
    co_return stores;
}

Task<Reply> Mailbox::select(std::string store) {
    Reply reply = co_await queue_.ask(fmt::format(R"(AT+CPMS="{}")", store));
    if (reply.ok()) {
        selected_ = store;
    }
    co_return reply;
}

/// A list only says where to look, since some modems list less than they hold or give indexes
/// that mean other slots. It is taken at its word only for what cannot be read slot by slot.
Task<> Mailbox::sweep_store(std::string store) {
    Line counts;
    if (!store.empty()) {
        const Reply reply = co_await select(store);
        if (!reply.ok()) {
            co_return;
        }
        counts = reply.first();
    }
    if (counts.number(0) == 0) {
        co_return;
    }
    const std::vector<Line> listed = co_await list(counts.number(1).has_value());
    const auto held =
        std::max(static_cast<std::size_t>(counts.number(0).value_or(0)), listed.size());
    const bool can_skip_reading = listed.size() == held && habits_.hung_reads > 1;
    const std::vector<int> indexes =
        can_skip_reading ? std::vector<int>() : slots_to_read(listed, counts.number(1));
    std::multiset<Bytes> found;
    for (auto index = indexes.begin(); index != indexes.end() && found.size() < held; ++index) {
        const Slot slot{store, *index};
        const Bytes pdu = co_await read(slot);
        if (!pdu.empty()) {
            found.insert(pdu);
        }
    }

    for (const Line& line : listed) {
        if (!found.contains(line.pdu)) {
            const Slot slot{store, line.number(0).value_or(0)};
            // Nothing can show that it is gone, so the host goes on remembering it.
            co_await save_and_delete(slot, line.pdu);
        }
    }
}

Task<std::vector<Line>> Mailbox::list(bool can_do_without) {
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
    co_return listing.lines;
}

/// Hands the slot's message over, and returns it. Empty if there is none.
Task<Bytes> Mailbox::read(Slot slot) {
    const Bytes pdu = co_await peek(slot);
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
    }
    has_left_some_ = has_left_some_ || !reply.ok();
    co_return reply.ok();
}

} // namespace gcs::modem
