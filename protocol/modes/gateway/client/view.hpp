#pragma once

#include "protocol/modes/gateway/client/state.hpp"

namespace gcs::protocol::gateway {

/// A client's views of its groups as its gateway tells them, and how far each author has come.
class ClientView {
public:
    explicit ClientView(ClientState& state) : state_(state) {}

    std::vector<MemberInfo> members(const GroupId& group) const;
    std::vector<Member> live_members(const GroupId& group) const;
    /// Whether the stream's peer is a member of the stream's group with us, or has only just left.
    bool knows(const StreamId& stream) const;
    /// The nodes that ask to join, as far as the gateway has told us.
    std::vector<Profile> applicants(const GroupId& group) const;
    void forget_applicant(const GroupId& group, const NodeId& node);
    Marks marks(const GroupId& group) const;
    MessageNumber position_of(const AuthorKey& author) const {
        return state_.positions.get(author);
    }
    void set_position(const AuthorKey& author, MessageNumber position);
    void forget_positions(const GroupId& group);
    void take_welcome(const GroupId& group);
    /// Takes the briefing's entries and positions. Tells the application if they change the view,
    /// or if `has_changed` is set.
    void merge(const GroupId& group, const Briefing& briefing, bool has_changed);
    void take(const GroupId& group, const Application& application);

private:
    /// Stores the entry. Returns whether it changes who is in the view, or a member's status, name
    /// or number.
    bool take_entry(const GroupId& group, const Entry& entry);

    ClientState& state_;
};

} // namespace gcs::protocol::gateway
