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
    void describe(GroupInfo& group) const final;
    GroupLabel label(const GroupId& id) const final { return roster(id).label(); }
    std::optional<Member> member_at(const GroupId& id, const NodeId& node) const override;
    Member member_of(const GroupId& id, const Phone& phone) const final;
    bool is_welcome(const StreamId& stream) const final;
    bool is_reachable(const StreamId& stream) const final;

    /// Throws Refusal.
    virtual void set_wait(const GroupId& id, Duration wait);
    /// Our standing in the group, which may lag behind our place on its roster.
    virtual Prospect standing(const Group& group) const;

    // What the roster calls.
    virtual Progress& progress() = 0;
    /// A welcome has put this node on the roster.
    virtual void begin_membership(const StreamId& sponsor, const Welcome& welcome,
                                  bool is_target_of_a_move) = 0;
    /// For a member's message, or a record that goes with such. Returns false if it has no effect.
    virtual bool receive(const Group& /*group*/, const NodeId& /*from*/, const Record& /*record*/) {
        return false;
    }
    /// A node's entry has changed. It `has_returned` if it is up again after it had been dropped.
    virtual void entry_changed(const Group& /*group*/, const Entry& /*entry*/,
                               bool /*has_returned*/) {}
    /// A change of the roster is complete, and the application may be told.
    virtual void publish(const Group& /*group*/) {}
    /// Catches up on what this node has forgotten in a restore.
    virtual void recover(const Group& /*group*/) {}

protected:
    virtual void describe_members(const Group& group, GroupInfo& info) const = 0;
    /// Refuses the options that only other modes have.
    static void check_options(const Group& group, const Draft& draft);
    /// Nothing unless it is a group of this mode, which may have ended.
    const Group* find(const GroupId& id) const;
    std::vector<const Group*> own_groups() const;

    GroupParts& node_;

private:
    Mode mode_;
};

} // namespace gcs::protocol
