#pragma once

#include "modem/at/queue.hpp"
#include "modem/host.hpp"
#include "modem/recovery.hpp"

#include <string>
#include <vector>

namespace gcs::modem {

/// Moves messages from a modem's stores to the host: read, save, then delete that one slot.
class Mailbox {
public:
    Mailbox(AtQueue& queue, Host& host, Habits& habits)
        : queue_(queue), host_(host), habits_(habits) {}

    /// Returns whether the slot held a message.
    Task<bool> collect(Slot slot);
    /// Empties these stores, or the modem's current one if none is named. Returns whether it has
    /// taken anything off the modem.
    Task<bool> sweep(std::vector<std::string> stores);
    /// The modem says that a new message is in this slot.
    void note_arrival(const Slot& slot) { refilled_.push_back(slot); }
    /// The modem may be back at its default store.
    void forget_selection() { selected_.clear(); }
    /// Whether a message was left on the modem, unsaved or undeleted, since the last sweep began.
    bool has_left_some() const { return has_left_some_; }

private:
    Task<std::vector<std::string>> without_the_empty(std::vector<std::string> stores);
    Task<Reply> select(std::string store);
    Task<> sweep_store(std::string store);
    Task<std::vector<Line>> list(bool can_do_without);
    Task<Bytes> read(Slot slot);
    Task<Bytes> peek(Slot slot);
    Task<bool> save_and_delete(Slot slot, Bytes pdu);

    AtQueue& queue_;
    Host& host_;
    Habits& habits_;
    std::string selected_;
    /// Since the latest deletion.
    std::vector<Slot> refilled_;
    bool has_left_some_ = false;
    bool has_taken_some_ = false;
};

} // namespace gcs::modem
