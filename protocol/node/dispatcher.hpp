#pragma once

#include "protocol/group/roster_records.hpp"
#include "protocol/wire/contact.hpp"

namespace gcs::protocol {

struct NodeParts;

/// Takes what has arrived to the parts that it is for, and does all that follows from an input.
class Dispatcher {
public:
    explicit Dispatcher(NodeParts& node);

    /// Runs an input, be it a packet, a timer or a request, and then calls settle(). Every input
    /// takes this way, so the next one never meets work that is half done.
    auto input(const auto& work) {
        if constexpr (std::is_void_v<decltype(work())>) {
            work();
            settle();
        } else {
            auto result = work();
            settle();
            return result;
        }
    }

    /// Does all that has become possible. Call it directly after an input that is known only
    /// afterwards to have had an effect.
    void settle();

    /// Returns whether the packet has opened.
    bool open(ByteView packet);
    /// Queues an arrival, so that its signals wait until the records that came with them have been
    /// read.
    void add(const Channels::Arrival& arrival) { arrivals_.push_back(arrival); }
    const Channels::Arrival* latest_arrival() const {
        return arrivals_.empty() ? nullptr : &arrivals_.back();
    }
    /// Corrects the views for the peers that have got another key, and returns whether any has.
    bool follow_keys();
    /// Begins the recovery after a restore from a backup. `witness` is the peer that has shown the
    /// restore, or nothing if our own store has.
    void note_restore(const std::optional<NodeId>& witness);

private:
    bool take_record(const StreamId& from, ByteView record);
    void follow_views(const std::map<GroupId, bool>& changed);
    void follow_membership(const GroupId& id);
    void follow_arrival();
    void follow_witnesses();
    void recover();
    bool follow_recovery();

    NodeParts& node_;
    RosterRecords roster_records_;
    std::vector<Channels::Arrival> arrivals_;
    /// How many peers' keys the held packets have been tried with.
    std::size_t keys_tried_;
    /// The peers that have shown within this input that we were restored from a backup.
    std::set<NodeId> restore_witnesses_;
    /// When a witness of a restore last made us leave our epochs.
    std::optional<Time> epochs_left_;
};

/// Hands an opened invitation, join request or answer to the part that it is for.
void receive_contact(NodeParts& node, const Contact& contact, ByteView packet);

} // namespace gcs::protocol
