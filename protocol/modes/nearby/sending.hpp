#pragma once

#include "protocol/modes/nearby/delivery_tracker.hpp"
#include "protocol/modes/nearby/local_state.hpp"

#include <deque>
#include <memory>

namespace gcs::protocol::nearby {

/// The sending ends of our streams, one for each member of each recent view. The paper's network
/// loses nothing; here an item is repeated until it has a receipt, or until we give it up.
class Sending {
public:
    Sending(LocalState& local, DeliveryTracker& tracker) : local_(local), tracker_(tracker) {}

    /// Sends an item to one member. All recipients share one copy of the item, which may be long.
    void post(const ShortId& member, const std::shared_ptr<const Item>& item);
    void receive(const ShortId& from, const Receipt& receipt);

    /// Repeats what is due. Returns whether it has given up on a member of the `current` view.
    bool expire(const ViewId& current);
    Deadline deadline() const;

private:
    using Key = std::pair<ViewId, ShortId>;

    struct Stream {
        std::deque<std::shared_ptr<const Item>> unconfirmed;
        Time repeats;
        Time gives_up;
    };

    void settle_first(const Key& key, Stream& stream, Delivery fate);

    LocalState& local_;
    DeliveryTracker& tracker_;
    std::map<Key, Stream> streams_;
};

} // namespace gcs::protocol::nearby
