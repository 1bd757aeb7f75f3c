#pragma once

#include "protocol/base/context.hpp"
#include "protocol/modes/strict/availability.hpp"
#include "protocol/modes/strict/records.hpp"

namespace gcs::protocol::strict {

/// The submissions and petitions that nodes have sent us as the present or next leader. From these
/// and the roster, the inbox works out the steps to propose.
class LeaderInbox {
public:
    explicit LeaderInbox(Context& context)
        : petitions_(context.ledger, "strict petitions"),
          submissions_(context.ledger, "strict submissions") {}

    void file(const GroupId& group, const NodeId& from, const Submission& submission);
    void file(const GroupId& group, const NodeId& from, const Petition& petition);
    /// Drops the requests that have been carried out, or have become impossible.
    void prune(const Group& group, const AgreedState& agreed);
    void forget(const GroupId& group);

    /// Whether the seat's node has petitioned to enter with a new token, and so has lost the
    /// seat's.
    bool has_lost_token(const GroupId& group, const Seat& seat) const;
    /// The position in `node`'s petition: the last step known to the node that the petition brings
    /// in.
    std::optional<Position> position_from(const GroupId& group, const NodeId& node) const;

    /// Up to `most` submitted messages that can follow `agreed`, taken from each member in turn.
    std::vector<Step> messages(const GroupId& group, AgreedState agreed, std::size_t most) const;
    /// The changes for the next view, one for each seat that is to change. `gone` are the nodes
    /// that the operator has given up in a rescue.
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
