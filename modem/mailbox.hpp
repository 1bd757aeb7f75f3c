#pragma once

#include "modem/at/queue.hpp"
#include "modem/host.hpp"

#include <string>
#include <vector>

namespace gcs::modem {

/// Moves messages from a modem's stores to the host: read, save, then delete that one slot.
class Mailbox {
public:
    Mailbox(AtQueue& queue, Host& host) : queue_(queue), host_(host) {}

    /// Returns whether the slot held a message.
    Task<bool> collect(Slot slot);
    /// Empties these stores, or the modem's current one if none is named.
    Task<> sweep(std::vector<std::string> stores);
    /// The modem is back at its default store.
    void forget_selection() { selected_.clear(); }
    /// Whether the host has failed to save a message since the last sweep began.
    bool has_unsaved() const { return has_unsaved_; }

private:
    Task<Reply> select(std::string store);
    Task<> sweep_store(std::string store);
    Task<bool> read(Slot slot);
    Task<> hand_over(Slot slot, Bytes pdu);

    AtQueue& queue_;
    Host& host_;
    std::string selected_;
    bool has_unsaved_ = false;
    bool listing_hangs_ = false;
};

} // namespace gcs::modem
