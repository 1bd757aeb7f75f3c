#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// Takes this node's member of a strict group from its beginning to its end. Inputs only note what
/// has happened; settle() then does whatever follows from how things stand.
class Lifecycle {
public:
    explicit Lifecycle(Parts& parts) : parts_(parts) {}

    void found(const GroupId& id);
    void join(const GroupId& id, const NodeId& sponsor, bool is_target);
    /// Looks at the waiting messages again when the connection or the budget has changed: they wait
    /// while the node is disconnected or out of money. Returns whether settle() has work.
    bool follow_means_to_send();
    void look_at_waiting_messages();
    void note_change_of_links();
    /// Settles every group that an input has touched. Returns false if there was none.
    bool settle();
    /// Tells the application which groups have become blocked or unblocked.
    void tell_obstacles();

private:
    void begin(const GroupId& id);
    void settle(const Group& group);
    std::optional<MemberChange> own_change(const Availability& voters) const;
    void follow_lost_seat(const Group& group);
    std::vector<PackedMessage> never_shown(const GroupId& id) const;
    void introduce(const Group& group, const NodeId& target);
    void wind_up(const Group& group);

    Parts& parts_;
    /// The groups that have been settled since tell_obstacles() last ran, and whether the node was
    /// connected then.
    std::set<GroupId> untold_;
    bool was_connected_ = true;
    /// Whether we were connected, and could pay for messages. Nothing just after a start.
    std::optional<std::pair<bool, bool>> means_to_send_;
};

} // namespace gcs::protocol::strict
