#pragma once

#include "protocol/modes/gateway/client/own_messages.hpp"

namespace gcs::protocol::gateway {

/// Finds free numbers for a client's messages after it has been restored from a backup. The client
/// has forgotten which it has used since, and each message under such a number has to go again.
class NumberRecovery {
public:
    NumberRecovery(ClientState& state, OwnMessages& own) : state_(state), own_(own) {}

    /// After a restore: what is written waits until the gateway has said which numbers are free.
    void hold_messages(bool has_just_started);
    void release_messages(const GroupId& group);
    void note_proven_numbers();
    void doubt_numbers(const GroupId& group);
    void catch_up_with(const GroupId& group, Incarnation hop);
    /// `last` is the highest of our numbers that the gateway knows of. Returns whether any message
    /// goes again.
    bool go_on_after(const GroupId& group, MessageNumber last);
    /// Returns false if the clash concerns no message that we have.
    bool settle_clash(const GroupId& group, const Clash& clash);

private:
    std::optional<MessageNumber> first_of_a_later_run(const GroupId& group,
                                                      const PackedMessage& proven) const;
    void speak_renumbered(const GroupId& group, const std::vector<PackedMessage>& messages);

    ClientState& state_;
    OwnMessages& own_;
};

} // namespace gcs::protocol::gateway
