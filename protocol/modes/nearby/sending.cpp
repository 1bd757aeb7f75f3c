#include "protocol/modes/nearby/sending.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::nearby {

void Sending::post(const ShortId& member, const std::shared_ptr<const Item>& item) {
    const Key key{item->view, member};
    Stream& stream = streams_[key];
    if (stream.unconfirmed.empty()) {
        stream.repeats = local_.now() + local_.rules.round_trip();
        stream.gives_up = local_.now() + local_.rules.patience();
    }
    stream.unconfirmed.push_back(item);
    if (local_.knows(member)) {
        local_.send(member, *item);
    } else if (stream.unconfirmed.size() == 1) {
        settle_first(key, stream, Delivery::failed);
        streams_.erase(key);
    }
}

void Sending::receive(const ShortId& from, const Receipt& receipt) {
    const auto row = streams_.find({receipt.view, from});
    if (row == streams_.end()) {
        return;
    }
    auto& [key, stream] = *row;
    while (!stream.unconfirmed.empty()) {
        const bool has_arrived = stream.unconfirmed.front()->serial < receipt.next;
        if (!has_arrived && !receipt.is_final) {
            return;
        }
        settle_first(key, stream, has_arrived ? Delivery::confirmed : Delivery::failed);
        stream.gives_up = local_.now() + local_.rules.patience();
    }
    streams_.erase(row);
}

void Sending::settle_first(const Key& key, Stream& stream, Delivery fate) {
    if (const auto& message = stream.unconfirmed.front()->message) {
        tracker_.settle(message->id, key.second, fate);
    }
    stream.unconfirmed.pop_front();
}

bool Sending::expire(const ViewId& current) {
    bool has_lost_touch = false;
    for (auto& [key, stream] : streams_) {
        if (stream.gives_up <= local_.now()) {
            has_lost_touch = has_lost_touch || (key.first == current && local_.knows(key.second));
            while (!stream.unconfirmed.empty()) {
                settle_first(key, stream, Delivery::unknown);
            }
        } else if (stream.repeats <= local_.now()) {
            stream.repeats = local_.now() + local_.rules.round_trip();
            for (const auto& item : stream.unconfirmed | std::views::take(limits::repeated_items)) {
                local_.send(key.second, *item);
            }
        }
    }
    std::erase_if(streams_, [](const auto& row) { return row.second.unconfirmed.empty(); });
    return has_lost_touch;
}

Deadline Sending::deadline() const {
    return earliest_of(std::views::values(streams_), [](const auto& stream) {
        return earliest(stream.repeats, stream.gives_up);
    });
}

} // namespace gcs::protocol::nearby
