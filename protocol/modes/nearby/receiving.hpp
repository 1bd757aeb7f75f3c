#pragma once

#include "protocol/modes/nearby/local_state.hpp"

namespace gcs::protocol::nearby {

/// The receiving ends of the streams. Each member's items are given out in order, and only in their
/// own view: an item from a future view is held back, and one from a past view is turned down.
class Receiving {
public:
    explicit Receiving(LocalState& local) : local_(local) {}

    void install(const View& view);
    void receive(const Caller& from, Item&& item);
    /// The member's items that are due in the present view. They count as delivered from now on.
    std::vector<Item> take(const ShortId& member);

private:
    struct Stream {
        Serial next = 0;
        std::map<Serial, Item> early;
        /// Set once the stream's view is past. Until this deadline the sender can still get a
        /// receipt.
        Deadline kept_until;
    };

    std::size_t held_from(const ShortId& member) const;

    LocalState& local_;
    ViewId current_;
    std::map<std::pair<ViewId, ShortId>, Stream> streams_;
    std::size_t held_ = 0;
};

} // namespace gcs::protocol::nearby
