#pragma once

#include "protocol/modes/strict/lifecycle.hpp"
#include "protocol/modes/strict/member_requests.hpp"
#include "protocol/modes/strict/record_reader.hpp"
#include "protocol/modes/strict/restore_watch.hpp"

namespace gcs::protocol::strict {

/// Strict groups. Each has a roster, which brings keys and suspicions, and on top of that one
/// agreed sequence of messages and views. docs/internals/strict.md explains how it is agreed.
class Groups final : public RosterProtocol {
public:
    explicit Groups(GroupParts& node) : RosterProtocol(node, Mode::strict) {}

    /// Gives access to the requests that only strict groups take. Refuses a group of another mode.
    MemberRequests& requests_for(const Group& group);
    std::vector<Member> missing(const Group& group) const { return requests_.missing(group); }

    GroupId create(const NewGroup& group) override;
    Quote quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const override;
    MessageId send(const GroupId& id, const Draft& draft) override;
    std::set<MessageId> cancel(const std::set<MessageId>& messages) override;
    std::vector<Member> members_for_phone(const GroupId& id) const override {
        refuse(Refusal::Kind::wrong_state,
               "'{}' is a strict group, and a phone cannot keep its promises", roster(id).name);
    }
    std::vector<Member> live_members(const GroupId& id) const override {
        return roster(id).is_member() && parts_.has_member(id) ? parts_.seated(roster(id))
                                                               : std::vector<Member>();
    }
    void remove(const GroupId& id, std::string_view member) override {
        requests_.remove(roster(id), member);
    }
    void leave(const GroupId& id, bool at_once) override;
    void set_wait(const GroupId& id, Duration wait) override;

    KnownGroup standing(const Group& group) const override;
    std::optional<Labels> labels(const GroupId& id) const override {
        return Labels(parts_.seated(roster(id)));
    }
    std::optional<Member> member_at(const GroupId& id, const NodeId& node) const override;
    /// waiting() lists our messages that have no place in the order yet, and unsent() those among
    /// them that no leader has been handed.
    std::vector<Waiting> waiting() const override;
    std::set<MessageId> unsent() const override;
    bool owes(const StreamId&, const MessageId&) const override { return false; }
    // The two price formulas below are fitted to the simulator's SMS counts.
    Cost price_of_first_admission(std::size_t members) const override {
        const std::size_t here = (20 + 3 * members) / 10;
        return {here, here + 2};
    }
    std::size_t price_of_later_admission(std::size_t members) const override {
        return members * 23 / 10;
    }

    bool reads(const StreamId&, ByteView record) const override { return is_strict_record(record); }
    bool take_record(const StreamId& from, ByteView record) override {
        return reader_.take_record(from, record);
    }
    void roster_changed(const GroupId& id) override { parts_.look_at(id); }
    void path_changed(const NodeId& peer, bool works) override;
    bool follow_connection() override { return lifecycle_.follow_means_to_send(); }
    void note_restore(const std::optional<NodeId>& witness) override {
        witness ? restores_.hear_of_restore(*witness) : restores_.note_restore();
    }
    bool settle() override { return lifecycle_.settle(); }
    void end_step() override { lifecycle_.tell_obstacles(); }

    void expire() override { parts_.unsettled.merge(parts_.sender.groups_due()); }
    Deadline deadline() const override { return parts_.sender.deadline(); }
    void forget_older_than(Time time) override;
    std::optional<Time> oldest_kept() const override;

    Progress& progress() override { return progress_; }
    void begin_membership(const StreamId& sponsor, const Welcome&,
                          bool is_target_of_a_move) override {
        lifecycle_.join(sponsor.group, sponsor.peer, is_target_of_a_move);
    }

private:
    void describe_members(const Group& group, GroupInfo& info) const override;

    Parts parts_{node_, std::bind_front(&StepFollower::follow_history, &follower_)};
    StepFollower follower_{parts_};
    OrderProgress progress_{parts_};
    RecordReader reader_{parts_, follower_, progress_};
    RestoreWatch restores_{parts_};
    Lifecycle lifecycle_{parts_};
    MemberRequests requests_{parts_};
};

} // namespace gcs::protocol::strict
