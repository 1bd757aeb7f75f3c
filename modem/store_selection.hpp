#pragma once

#include "modem/at/queue.hpp"
#include "modem/habits.hpp"

namespace gcs::modem {

/// How full one of a modem's stores is. What the modem does not say is absent.
struct StoreCount {
    std::string store;
    std::optional<int> used;
    std::optional<int> capacity;
    /// The modem refused to select the store, which was the selected one anyway.
    bool was_refused = false;
};

/// Chooses the store that the commands for reading and deleting work on, with AT+CPMS in whichever
/// form the modem takes (3GPP TS 27.005, 3.2.2).
class StoreSelection {
public:
    StoreSelection(AtQueue& queue, Habits& habits) : queue_(queue), habits_(habits) {}

    /// Selects the store and returns its counts, or nothing if it cannot be selected.
    Task<std::optional<StoreCount>> select(std::string store);
    /// The counts of the stores for reading, writing and receiving, as far as the modem gives them.
    Task<std::vector<StoreCount>> count();

    /// The selected store, or empty if that is not known.
    const std::string& selected() const { return selected_; }
    /// Forgets which store is selected, since the modem may be back at its default.
    void forget() { selected_.clear(); }

private:
    Task<Reply> select_alone(std::string store);
    Task<Reply> select_with_two_more(std::string store);

    AtQueue& queue_;
    Habits& habits_;
    std::string selected_;
};

} // namespace gcs::modem
