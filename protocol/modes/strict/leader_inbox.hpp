#pragma once

#include "protocol/base/context.hpp"
#include "protocol/modes/strict/availability.hpp"
#include "protocol/modes/strict/records.hpp"

namespace gcs::protocol::strict {

/// What nodes have asked of us as the leader, or as the one who may soon be, and what steps follow
/// from that and from the roster.
class LeaderInbox {
public:
    explicit LeaderInbox(Context& context)
        : petitions_(context.ledger, "strict petitions"),
          submissions_(context.ledger, "strict submissions") {}

    void file(const GroupId& group, const NodeId& from, const Submission& submission);
    void file(const GroupId& group, const NodeId& from, const Petition& petition);
    /// Drops what has been done, or no longer can be.
    void prune(const Group& group, const AgreedState& agreed);
    void forget(const GroupId& group);

    /// Whether the node has said that it has lost the token of its seat.
    bool has_renounced(const GroupId& group, const Seat& seat) const;
    /// How far the node that is to enter on this one's petition has come.
    std::optional<Position> position_from(const GroupId& group, const NodeId& node) const;

    /// The messages that can follow `agreed state`, from each member in turn.
    std::vector<Step> messages(const GroupId& group, AgreedState agreed, std::size_t most) const;
    /// One for each seat that is to change. `gone` are those whom the operator has given up.
    std::vector<MemberChange> changes(const Availability& voters,
                                      const std::set<NodeId>& gone) const;

private:
    using Key = std::pair<GroupId, NodeId>;

    auto petitions_in(const GroupId& group) const {
        return petitions_.between({group, {}}, {group, NodeId::highest()});
    }
    auto submissions_of(const Key& first, const Key& last) const {
        return submissions_.between({first, 0}, {last, std::numeric_limits<MessageNumber>::max()});
    }

    Table<Key, Petition> petitions_;
    Table<std::pair<Key, MessageNumber>, Submission> submissions_;
};

} // namespace gcs::protocol::strict
