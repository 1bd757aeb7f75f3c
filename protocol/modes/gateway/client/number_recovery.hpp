#pragma once

#include "protocol/modes/gateway/client/own_messages.hpp"

namespace gcs::protocol::gateway {

/// Finds free numbers for a client's messages after the client has been restored from a backup. It
/// has forgotten which numbers it used after the backup, and each message under such a number has
/// to be sent again.
class NumberRecovery {
public:
    NumberRecovery(ClientState& state, OwnMessages& own) : state_(state), own_(own) {}

    /// After a restore: holds new messages back until the gateway has said which numbers are free.
    void hold_messages(bool has_just_started);
    void release_messages(const GroupId& group);
    void note_proven_numbers();
    void doubt_numbers(const GroupId& group);
    void catch_up_with(const GroupId& group, Incarnation hop);
    /// Continues our numbering after `last`, the highest of our numbers that the gateway knows of,
    /// and sends the doubted messages again. Returns whether there were any.
    bool go_on_after(const GroupId& group, MessageNumber last);
    /// Sends the clashing message again under a free number. Returns false if the clash concerns no
    /// message that we have.
    bool settle_clash(const GroupId& group, const Clash& clash);

private:
    std::optional<MessageNumber> first_of_a_later_run(const GroupId& group,
                                                      const PackedMessage& proven) const;
    void submit_renumbered(const GroupId& group, const std::vector<PackedMessage>& messages);

    ClientState& state_;
    OwnMessages& own_;
};

} // namespace gcs::protocol::gateway
