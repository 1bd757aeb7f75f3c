#pragma once

#include "protocol/modes/gateway/log.hpp"

namespace gcs::protocol::gateway {

/// The place of one member of one group at the gateway that serves it.
struct ServedMember {
    /// The numbers are stored.
    enum class State : std::uint8_t {
        /// For the gateway to learn enough of the group.
        waiting,
        served,
        /// It is down, or is a phone on its way to another gateway.
        suspended,
    };

    /// Nothing for a phone.
    std::optional<NodeId> node;
    std::optional<PhoneNumber> phone;
    Incarnation hop = 0;
    Time since;
    State state = State::waiting;
    /// It has joined here, and not moved here.
    bool is_new = false;
    bool follows_moves = false;
    Marks marks;
    /// It is not asked for its own messages again before this.
    Time spared_until;
    /// When it leaves the group, if it stays suspended.
    Deadline ends;
    /// Set once the client has been sent a pass.
    std::optional<bool> has_pass;
    /// The latest join that the client knows of, which may be one that we do not.
    std::optional<JoinNumber> known_joins;
    /// What a phone has been sent of each author. Unlike a node, it cannot pass over a repeat.
    std::optional<std::map<ShortId, RunSpans>> had;
    /// The last of a client's own messages that it knows of. One that was restored may lack some.
    std::optional<MessageNumber> own_last;
    /// The run of a message whose number was taken, until the client has sent one again.
    std::optional<RunTag> refused_run;

    auto fields() {
        return std::tie(node, phone, hop, since, state, is_new, follows_moves, marks, spared_until,
                        ends, has_pass, known_joins, had, own_last, refused_run);
    }
};

using ServedMembers = Table<AuthorKey, ServedMember>;

} // namespace gcs::protocol::gateway
