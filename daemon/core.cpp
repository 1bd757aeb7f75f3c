#include "daemon/core.hpp"

namespace gcs::daemon {

std::set<protocol::MessageId> Core::cancel(const std::set<protocol::MessageId>& messages,
                                           std::string_view reason) {
    std::set<protocol::MessageId> cancelled = node_->messages.cancel(messages);
    for (const protocol::MessageId& message : cancelled) {
        withdrawals_.insert_or_assign(message, std::string(reason));
    }
    return cancelled;
}

bool Core::advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers,
                   bool has_link) {
    links().set_numbers(numbers, clock.now());
    node_->advance(clock.now());
    links().set_link(has_link);
    return false;
}

std::vector<protocol::Datagram> Core::save_effects(Store& store, EventLog& events, Drops& drops) {
    protocol::Effects effects = node_->take_effects();
    drops += effects.drops;
    store.save_core(effects.changes);
    for (const protocol::Event& event : effects.events) {
        events.append(event_of(event, *node_, withdrawals_));
    }
    withdrawals_.clear();
    return std::move(effects.datagrams);
}

} // namespace gcs::daemon
