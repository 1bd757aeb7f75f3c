#pragma once

#include "protocol/modes/strict/history.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"

namespace gcs::protocol::strict {

/// What this node wants of the group: a seat, the end of it, or the removal of others. It asks
/// whoever leads until the agreed state shows that it has been done.
class ChangeRequester {
public:
    ChangeRequester(Context& context, RecordSender& sender, History& history, LeaderInbox& inbox);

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

        static auto fields(auto& self) {
            return std::tie(self.token, self.is_leaving, self.has_moved_away, self.removals,
                            self.changes, self.leader, self.checked_in, self.obstacle,
                            self.drawn_in);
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
    void settle(const Availability& availability, const std::optional<MemberChange>& own,
                Position position);

private:
    std::vector<MemberChange> removals(const Availability& availability);
    void check_in(const Availability& availability);
    void send(const Availability& availability, const Petition& petition);

    Context& context_;
    RecordSender& sender_;
    History& history_;
    LeaderInbox& inbox_;
    Table<GroupId, Standing> standings_;
};

} // namespace gcs::protocol::strict
