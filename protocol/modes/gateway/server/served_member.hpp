#pragma once

#include "protocol/modes/gateway/log.hpp"

namespace gcs::protocol::gateway {

/// The place of one member of one group at the gateway that serves it.
struct ServedMember {
    /// The numeric values are stored on disk.
    enum class State : std::uint8_t {
        /// The member waits for the gateway to learn enough of the group.
        waiting,
        served,
        /// The member is down, or is a phone on its way to another gateway.
        suspended,
    };

    /// Nothing for a phone.
    std::optional<NodeId> node;
    std::optional<PhoneNumber> phone;
    Incarnation hop = 0;
    Time since;
    State state = State::waiting;
    /// The member has joined at this gateway, rather than moved to it.
    bool is_new = false;
    bool follows_moves = false;
    Marks marks;
    /// The member is not asked for its own messages again before this time.
    Time next_ask;
    /// When the member leaves the group, if it stays suspended.
    Deadline ends;
    /// Set once the client has been sent a pass.
    std::optional<bool> has_pass;
    /// The latest join that the client knows of, which may be one that we do not.
    std::optional<JoinNumber> known_joins;
    /// The messages that a phone has been sent of each author. Unlike a node, a phone cannot skip a
    /// repeat by itself.
    std::optional<std::map<ShortId, RunSpans>> had;
    /// The last of its own messages that the client knows of. A restored client may lack some.
    std::optional<MessageNumber> own_last;
    /// The run of a message whose number was taken, until the client has sent a renumbered message.
    std::optional<RunTag> refused_run;
    /// The first clash that the client has been sent since its last renumbered message.
    std::optional<Clash> clash;

    auto fields() {
        return std::tie(node, phone, hop, since, state, is_new, follows_moves, marks, next_ask,
                        ends, has_pass, known_joins, had, own_last, refused_run, clash);
    }
};

using ServedMembers = Table<AuthorKey, ServedMember>;

} // namespace gcs::protocol::gateway
