#pragma once

#include "protocol/modes/strict/arrivals.hpp"
#include "protocol/modes/strict/change_requester.hpp"
#include "protocol/modes/strict/departures.hpp"
#include "protocol/modes/strict/leader.hpp"

namespace gcs::protocol::strict {

/// The parts of the strict mode, and the operations that take several of them at once.
struct Parts : Pinned {
    Parts(GroupParts& shared, History::Listener on_step)
        : node(shared), history(context, sender, std::move(on_step)) {}

    Availability availability_in(const Group& group) const;
    bool has_member(const GroupId& id) const { return deliverer.place(id) != nullptr; }
    bool awaits_member(const GroupId& id) const { return arrivals.find(id) != nullptr; }
    std::vector<Member> seated(const Group& group) const;
    bool is_cut_off(const Availability& voters) const;
    std::optional<Obstacle> obstacle(const Availability& voters) const;
    /// Forgets all of the group but what other nodes may still ask for: the steps, and a move with
    /// its handed-over messages.
    void stop_taking_part(const GroupId& id);
    void forget(const GroupId& id);
    /// Marks the group as unsettled, if this node has a standing in it.
    void look_at(const GroupId& id);
    void announce(const Group& group, const std::vector<PackedMessage>& messages, Delivery state);
    /// Shows our member the decided steps that it has not had, unless it may get them at another
    /// node. A member that has moved here is announced first.
    void show_steps(const Group& group);
    void leave_roster(const Group& group);
    void begin_again(const Group& group);

    GroupParts& node;
    Context& context = node.context;
    Membership& membership = node.membership;
    RecordSender sender{node};
    History history;
    Voter voter{context, node.peers, sender, history};
    LeaderInbox inbox{context};
    Leader leader{context, sender, history, voter, inbox};
    StepDeliverer deliverer{context, node.peers, history};
    Submitter submitter{context, sender, history, inbox};
    ChangeRequester requester{context, sender, history, inbox};
    Departures departures{context, node.sponsor, sender, history, deliverer, submitter};
    Arrivals arrivals{context, sender, history, submitter};
    /// The groups that an input has touched, until they have been settled.
    std::set<GroupId> unsettled;
};

} // namespace gcs::protocol::strict
