#pragma once

#include "protocol/group/parts.hpp"
#include "protocol/modes/open/progress.hpp"

namespace gcs::protocol::open {

/// Open groups: the roster is the view, and a message goes as one copy to each node on it.
/// docs/internals/protocol.md describes them.
class Groups : public RosterProtocol {
public:
    explicit Groups(GroupParts& node, Mode mode = Mode::open) : RosterProtocol(node, mode) {}

    Quote quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const override;
    MessageId send(const GroupId& id, const Draft& draft) override;
    std::set<MessageId> cancel(const std::set<MessageId>& messages) final;
    std::vector<Member> members_for_phone(const GroupId& id) const final {
        return roster(id).live_members();
    }
    std::vector<Member> live_members(const GroupId& id) const final {
        return roster(id).is_member() ? roster(id).live_members() : std::vector<Member>();
    }
    void remove(const GroupId& id, std::string_view member) final;
    void leave(const GroupId& id, bool at_once) final;
    /// Throws Refusal, also for a group without roles.
    void set_role(const Group& group, std::string_view member, Role role);

    std::optional<Labels> labels(const GroupId& id) const final {
        return node_.hosting.groups_with(id).labels(id);
    }
    std::vector<Waiting> waiting() const override;
    std::set<MessageId> unsent() const final;
    bool owes(const StreamId& to, const MessageId& message) const override;

    void forget_older_than(Time time) final;
    std::optional<Time> oldest_kept() const final;

    Progress& progress() final { return progress_; }
    void begin_membership(const StreamId& sponsor, const Welcome& welcome, bool) final {
        multicast_.begin_membership(sponsor.group, welcome.positions);
    }
    bool receive(const Group& group, const NodeId& from, const Record& record) final;
    void entry_changed(const Group& group, const Entry& entry, bool has_returned) final;
    void publish(const Group& group) final;
    void recover(const Group& group) final { node_.recovery.begin(group); }

private:
    /// Refuses unless this node may remove the member, or give it the role.
    void require_right_over(const Group& group, const Member& member, Role role) const;
    void describe_members(const Group& group, GroupInfo& info) const final;
    std::set<NodeId> recipients(const Group& group) const {
        return group.recipients(node_.context.id());
    }

    Multicast& multicast_ = node_.multicast;
    MessageProgress progress_{node_.context, multicast_};
};

} // namespace gcs::protocol::open
