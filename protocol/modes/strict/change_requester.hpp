#pragma once

#include "protocol/modes/strict/history.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"

namespace gcs::protocol::strict {

/// Requests the member changes that this node wants: to get, move or give up its seat, or to remove
/// others. It petitions the leader until the agreed state shows the change.
class ChangeRequester {
public:
    ChangeRequester(Context& context, RecordSender& sender, History& history, LeaderInbox& inbox)
        : context_(context), sender_(sender), history_(history), inbox_(inbox) {}

    struct Standing {
        VoterToken token;
        bool is_leaving = false;
        /// The decided steps have moved our member to another node.
        bool has_moved_away = false;
        std::set<MemberId> removals;
        /// The changes that we last asked for, and the leader that we asked.
        std::vector<MemberChange> changes;
        std::optional<NodeId> leader;
        /// The incarnation of our roster entry when we last checked for missed steps.
        std::optional<Incarnation> checked_in;
        /// The obstacle that was last reported to the application.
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

    /// Updates the standing after the history has advanced from `before`. `step` is null for a
    /// snapshot.
    void follow(const GroupId& group, const Step* step, const AgreedState& before);
    /// Sends or repeats our petition as needed. `own` is the change that we want for our seat, and
    /// `position` is the last step known to the node that is to enter.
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
