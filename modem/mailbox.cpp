#include "modem/mailbox.hpp"

#include <algorithm>
#include <set>

namespace gcs::modem {
namespace {

/// Telit allows 20 s for listing 50 messages.
constexpr Duration list_timeout = std::chrono::seconds(60);
constexpr int most_slots = 1024;

/// Some modems answer for an empty slot with the PDU "00".
bool holds_message(const Line& line) {
    return line.pdu.size() > 1;
}

} // namespace

Task<bool> Mailbox::collect(Slot slot) {
    if (slot.store != selected_) {
        const Reply reply = co_await select(slot.store);
        if (!reply.ok()) {
            co_return false;
        }
    }
    co_return co_await read(slot);
}

Task<> Mailbox::sweep(std::vector<std::string> stores) {
    has_unsaved_ = false;
    if (stores.empty()) {
        stores.push_back(selected_);
    }
    for (const std::string& store : stores) {
        co_await sweep_store(store);
    }
}

Task<Reply> Mailbox::select(std::string store) {
    Reply reply = co_await queue_.run(fmt::format(R"(AT+CPMS="{}")", store));
    if (reply.ok()) {
        selected_ = store;
    }
    co_return reply;
}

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

    Reply listing;
    if (!listing_hangs_ && !queue_.lost_step()) {
        listing = co_await queue_.run("AT+CMGL=4", list_timeout);
        listing_hangs_ = listing.outcome == Reply::Outcome::silence && counts.number(1);
    }
    std::set<int> seen;
    for (const Line& line : listing.lines) {
        const auto index = line.number(0);
        if (index && holds_message(line)) {
            seen.insert(*index);
            const Slot slot{store, *index};
            co_await hand_over(slot, line.pdu);
        }
    }

    // Some modems list less than they hold. Slots count from 0 on some and from 1 on others.
    int missing = counts.number(0).value_or(0) - static_cast<int>(seen.size());
    const int last = std::min(counts.number(1).value_or(0), most_slots);
    for (Slot slot{store, 0}; missing > 0 && slot.index <= last; ++slot.index) {
        if (!seen.contains(slot.index)) {
            const bool found = co_await read(slot);
            missing -= found ? 1 : 0;
        }
    }
}

Task<bool> Mailbox::read(Slot slot) {
    const Reply reply = co_await queue_.run(fmt::format("AT+CMGR={}", slot.index));
    const Line line = reply.first();
    if (!holds_message(line)) {
        co_return false;
    }
    co_await hand_over(slot, line.pdu);
    co_return true;
}

Task<> Mailbox::hand_over(Slot slot, Bytes pdu) {
    if (!host_.save(pdu, slot)) {
        has_unsaved_ = true;
        co_return;
    }
    const Reply reply = co_await queue_.run(fmt::format("AT+CMGD={}", slot.index));
    if (reply.ok()) {
        host_.deleted(pdu);
    }
}

} // namespace gcs::modem
