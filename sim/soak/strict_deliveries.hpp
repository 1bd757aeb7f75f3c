#pragma once

#include "sim/soak/strict_record.hpp"
#include "sim/soak/tally.hpp"

namespace gcs::sim {

/// Checks that each member of a strict group gets the messages that it is owed, and counts them.
class StrictDeliveries {
public:
    using Listener = StrictRecord::Listener;
    using Sent = StrictRecord::Sent;

    explicit StrictDeliveries(StrictRecord& record) : record_(record) {}

    /// The position of a message that the listener is owed ahead of `before` and has not had, if
    /// there is one.
    std::optional<protocol::Position> first_missed(const Listener& listener,
                                                   protocol::Position before) const;
    void note_checked(const Listener& listener);
    void check_drop_is_due(const Site& site);
    /// Notes that the nodes have discarded their steps so far, as they do past their retention.
    void note_forgetting();
    std::string check_unordered();
    Tally tally();
    void check(const protocol::DeliveryEvent& event);

private:
    StrictRecord& record_;
};

} // namespace gcs::sim
