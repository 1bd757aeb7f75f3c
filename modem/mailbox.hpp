#pragma once

#include "modem/host.hpp"
#include "modem/store_selection.hpp"

#include <set>
#include <string>
#include <vector>

namespace gcs::modem {

/// Moves messages from a modem's stores to the host: read, save, then delete that one slot.
class Mailbox {
public:
    enum class Sweep {
        /// Skips the stores that the modem says are empty.
        brief,
        /// Like `brief`, but also proves that the store for new messages can be selected.
        thorough,
    };

    Mailbox(AtQueue& queue, Host& host, Habits& habits)
        : queue_(queue), host_(host), habits_(habits), selection_(queue, habits) {}

    /// Moves the message in one slot to the host. Returns whether the slot held one.
    Task<bool> collect(Slot slot);
    /// Empties these stores, or the modem's current one if none is named. Returns whether it has
    /// taken anything off the modem.
    Task<bool> sweep(std::vector<std::string> stores, Sweep kind);
    /// Notes that the modem has announced a new message in this slot.
    void note_arrival(const Slot& slot);
    /// Forgets which store is selected, since the modem may be back at its default.
    void forget_selection() { selection_.forget(); }
    /// Whether a message was left on the modem, unsaved or undeleted, since the last sweep began.
    bool has_left_some() const { return has_left_some_; }
    /// Set if the last sweep could not read a store into which messages arrive, or make room in it.
    const std::optional<Fault>& fault() const { return fault_; }

private:
    Task<Result<void>> sweep_store(std::string store);
    Task<Result<void>> empty(StoreCount count);
    Task<Reply> list(bool can_do_without);
    Task<Bytes> read(Slot slot);
    bool is_whole(const Line& line);
    Task<Bytes> peek_whole(Slot slot);
    Task<Line> peek(Slot slot);
    Task<bool> save_and_delete(Slot slot, Bytes pdu);

    AtQueue& queue_;
    Host& host_;
    Habits& habits_;
    StoreSelection selection_;
    /// The stores in which a message has been announced, and none has been read since.
    std::set<std::string> awaited_stores_;
    /// PDUs that may have been cut on the line, and count only when they are read a second time.
    std::set<Bytes> doubted_;
    /// The slots in which a new message has been announced since the latest deletion.
    std::vector<Slot> refilled_;
    /// How many deletions the modem has refused in a row.
    int refused_deletions_ = 0;
    bool has_left_some_ = false;
    bool has_taken_some_ = false;
    std::optional<Fault> fault_;
};

} // namespace gcs::modem
