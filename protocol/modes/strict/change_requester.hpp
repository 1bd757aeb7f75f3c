#pragma once

#include "protocol/modes/strict/history.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"

namespace gcs::protocol::strict {

/// What this node wants of the group: a seat, the end of it, or the removal of others. It asks
/// whoever leads until the agreed state shows that it has been done.
class ChangeRequester {
public:
    ChangeRequester(Context& context, RecordSender& sender, History& history, LeaderInbox& inbox)
        : context_(context), sender_(sender), history_(history), inbox_(inbox) {}

    struct Standing {
        VoterToken token;
        bool is_leaving = false;
        /// The log has shown our member go to another node.
        bool has_moved_away = false;
        std::set<MemberId> removals;
        /// What we have last asked for, and whom.
        std::vector<MemberChange> changes;
        std::optional<NodeId> leader;
        /// That of our entry in the roster, when we last made sure that we have missed nothing.
        std::optional<Incarnation> checked_in;
        /// What the application has last been told.
        std::optional<Obstacle> obstacle;
        RunTag drawn_in;

        auto fields() {
            return std::tie(token, is_leaving, has_moved_away, removals, changes, leader,
                            checked_in, obstacle, drawn_in);
        }
    };

    const Table<GroupId, Standing>& standings() const { return standings_; }
    Standing& edit(const GroupId& group) { return standings_.edit(group); }
    void draw_token(const GroupId& group);
    /// Whether the token was drawn since the node started, and so after any restore.
    bool is_of_this_run(const GroupId& group) const {
        return standings_.at(group).drawn_in == context_.run;
    }
    void forget(const GroupId& group) { standings_.erase(group); }

    /// Call it when history has moved on.
    void follow(const GroupId& group, const Step* step, const AgreedState& before);
    /// `own` is what we want for our seat. `position` is how far the node that is to enter has
    /// come.
    void settle(const Availability& voters, const std::optional<MemberChange>& own,
                Position position);

private:
    std::vector<MemberChange> removals(const Availability& voters);
    void check_in(const Availability& voters);
    void send(const Availability& voters, const Petition& petition);

    Context& context_;
    RecordSender& sender_;
    History& history_;
    LeaderInbox& inbox_;
    Table<GroupId, Standing> standings_{context_.ledger, "strict standings"};
};

} // namespace gcs::protocol::strict
