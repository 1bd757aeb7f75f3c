#pragma once

#include "protocol/liveness/reconciler.hpp"
#include "protocol/strict/arrivals.hpp"
#include "protocol/strict/departures.hpp"
#include "protocol/strict/leader.hpp"
#include "protocol/strict/petitioner.hpp"

namespace gcs::protocol::strict {

/// How our member stands in a strict group.
struct Report {
    /// Of the latest view that we know.
    Agreement agreement;
    Position position = 0;
    MemberId own;
    std::optional<Obstacle> obstacle;
    /// It is, and nothing that we know of puts that in doubt.
    bool is_coordinator = false;
    bool is_leaving = false;
    std::optional<PhoneNumber> moving_to;
    std::vector<MemberInfo> members;
    std::vector<Member> out;
};

/// Strict groups. Each is an open group's roster, which brings keys and suspicions, and on top of
/// that one agreed sequence of messages and views. docs/strict.md explains how it is agreed.
///
/// Inputs only note what has happened. settle() then does whatever follows from how things stand.
class Groups final : public Orders {
public:
    Groups(Context& context, const Peers& peers, Outbound& outbound, Membership& membership,
           Host& host);

    // These two begin a stay, once the roster has us.
    void found(const GroupId& id);
    void join(const GroupId& id, const NodeId& sponsor, bool is_target);

    // The application. Each throws Refusal, and all but leave() need a member that is located here.
    MessageId send(const Group& group, const Content& content, Urgency urgency);
    Cost cost(const Group& group, const Content& content, Urgency urgency,
              const Capacities& capacities) const;
    void remove(const Group& group, std::string_view member);
    /// `at_once` does not wait for the others to agree, and is to them as if we had failed.
    void leave(const Group& group, bool at_once);
    /// `invite` is called once nothing else can be refused.
    void move(const Group& group, PhoneNumber to, std::optional<Bytes> state,
              const std::function<void()>& invite);
    void cancel_move(const Group& group);
    void rescue(const Group& group, const std::vector<std::string>& without);
    void set_wait(const GroupId& id);
    /// Withdraws those of the messages that are unsent(), and returns them.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);

    /// Nothing unless a member is located here.
    std::optional<Report> report(const Group& group) const;
    bool has_member(const GroupId& id) const { return herald_.place(id) != nullptr; }
    bool awaits_member(const GroupId& id) const { return arrivals_.find(id) != nullptr; }
    std::vector<Member> seated(const Group& group) const;
    /// Those whom a rescue would wait for in vain, as things are.
    std::vector<Member> missing(const Group& group) const;
    /// Our messages that have no place in the order yet, and those of them that no leader has.
    std::vector<Waiting> waiting() const;
    std::set<MessageId> unsent() const;

    /// Returns false if the record has to wait.
    bool take_record(const StreamId& from, ByteView bytes);
    /// The roster has changed.
    void look_at(const GroupId& id);
    /// Messages wait while the node is disconnected or out of money. Returns whether settle() has
    /// work.
    bool follow_means_to_send();
    void look_at_waiting_messages();
    /// Our state is older than what others have had from us, so our votes are not to be trusted.
    void note_restore();
    /// The same, on a peer's word. Each peer finds out for itself, so this may be no news.
    void hear_of_restore(const NodeId& peer);

    Position position(const GroupId& group) const override { return history_.position(group); }
    void heard_of(const StreamId& from, Position position) override;
    bool vouches_for(const Group& group, Position position) const override;
    void make_stable(const Group& group, Position position) override;

    /// Lets go of the steps that were decided before that time, as far as our member has had them.
    void forget_older_than(const GroupId& id, Time time);
    std::optional<Time> oldest_kept(const GroupId& id) const;

    /// Returns false if there was nothing to do.
    bool settle();
    /// Tells the application where it has become blocked, or no longer is.
    void tell_obstacles();
    void note_change_of_links();
    void expire() { unsettled_.merge(courier_.groups_due()); }
    Deadline deadline() const { return courier_.deadline(); }

private:
    struct Restore {
        Time noticed;
        /// The peers that have told us of it. If one does so again, there has been another.
        std::set<NodeId> witnesses;

        static auto fields(auto& self) { return std::tie(self.noticed, self.witnesses); }
    };

    Attendance attendance(const Group& group) const;
    bool is_cut_off(const Attendance& room) const;
    std::optional<Obstacle> obstacle(const Attendance& room) const;
    void begin(const GroupId& id);
    void forget(const GroupId& id);
    bool puts_badge_in_doubt(const GroupId& id, const NodeId& peer) const;

    void receive(const Group& group, const NodeId& from, const Record& record);
    void receive_after_the_end(const Group& group, const NodeId& from, const Record& record);
    bool is_of_our_view(const Group& group, const NodeId& from, const Term& term, Position theirs);
    void follow_history(const Group& group, const Step* step, const Lineup& before);
    Position last_unneeded(const GroupId& id, Position position) const;
    void strike_off(const Group& group, const Motion& removal);
    void take_snapshot(const Group& group, const NodeId& from, const Snapshot& snapshot);
    void take_seat(const Group& group, const Step* step, const Lineup& before);

    void settle(const Group& group);
    std::optional<Motion> own_motion(const Attendance& room) const;
    void follow_lost_seat(const Group& group);
    std::vector<Saying> never_shown(const GroupId& id) const;
    void introduce(const Group& group, const NodeId& target);
    void begin_again(const Group& group);
    void part(const Group& group);
    void wind_up(const Group& group);
    void announce(const Group& group, const std::vector<Saying>& sayings, Delivery state);

    Context& context_;
    Outbound& outbound_;
    Membership& membership_;
    Host& host_;
    Courier courier_;
    History history_;
    Voter voter_;
    Docket docket_;
    Leader leader_;
    Herald herald_;
    Submitter submitter_;
    Petitioner petitioner_;
    Departures departures_;
    Arrivals arrivals_;
    /// One row, for the latest.
    Table<unsigned, Restore> restored_;
    std::set<GroupId> unsettled_;
    /// Those that have been settled since tell_obstacles(), and what it took our connection to be.
    std::set<GroupId> untold_;
    bool was_connected_ = true;
    /// Whether we were connected, and could pay for messages. Nothing just after a start.
    std::optional<std::pair<bool, bool>> means_to_send_;
};

} // namespace gcs::protocol::strict
