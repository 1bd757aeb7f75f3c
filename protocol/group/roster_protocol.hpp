#pragma once

#include "protocol/group/group_protocol.hpp"
#include "protocol/group/progress.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

struct GroupParts;

/// A mode whose groups have a roster: all nodes know each other, let in newcomers, and watch for
/// failures. The open, nearby and strict modes differ only in what they build on that.
class RosterProtocol : public GroupProtocol {
public:
    RosterProtocol(GroupParts& node, Mode mode) : node_(node), mode_(mode) {}

    GroupId create(const NewGroup& group) override;
    const Group& roster(const GroupId& id) const final;
    bool is_here(const GroupId& id, const Member& member) const final;
    Incarnation incarnation(const GroupId& id) const final;
    bool is_dropped(const StreamId& peer) const final {
        return roster(peer.group).note_of(peer.peer).dropped;
    }
    void check_way(const GroupId& id, const Member& author, const Member& to) const final;
    void describe(GroupInfo& group) const final;
    GroupLabel label(const GroupId& id) const final { return roster(id).label(); }
    std::optional<Member> member_at(const GroupId& id, const NodeId& node) const override;
    Member member_of(const GroupId& id, const Phone& phone) const final;
    bool is_welcome(const StreamId& stream) const final;
    bool is_reachable(const StreamId& stream) const final;
    bool is_present(const StreamId& stream) const final;

    /// Sets how long our messages may wait for others to share their SMS. Throws Refusal.
    virtual void set_wait(const GroupId& id, Duration wait);
    /// Our standing in the group, which may lag behind our place on its roster.
    virtual KnownGroup standing(const Group& group) const;

    // What the roster calls.
    virtual Progress& progress() = 0;
    /// Called when a welcome has put this node on the roster.
    virtual void begin_membership(const StreamId& sponsor, const Welcome& welcome,
                                  bool is_target_of_a_move) = 0;
    /// Handles a member's message, or a record that serves messages, such as a request for missing
    /// ones. Returns false if the record has no effect.
    virtual bool receive(const Group& /*group*/, const NodeId& /*from*/, const Record& /*record*/) {
        return false;
    }
    /// Called when a node's entry has changed. `has_returned` says that the node is up again after
    /// it had been dropped.
    virtual void entry_changed(const Group& /*group*/, const Entry& /*entry*/,
                               bool /*has_returned*/) {}
    /// Called when a change of the roster is complete, so that the application may be told.
    virtual void publish(const Group& /*group*/) {}
    /// Catches up on what this node has forgotten in a restore.
    virtual void recover(const Group& /*group*/) {}

protected:
    virtual void describe_members(const Group& group, GroupInfo& info) const = 0;
    /// Refuses the options that only other modes have.
    static void check_options(const Group& group, const Draft& draft);
    /// The group, or null unless it is of this mode. Our membership of it may have ended.
    const Group* find(const GroupId& id) const;
    std::vector<const Group*> own_groups() const;

    GroupParts& node_;

private:
    Mode mode_;
};

} // namespace gcs::protocol
