#pragma once

#include "protocol/modes/strict/history.hpp"

namespace gcs::protocol::strict {

/// Shows the application the decided steps: it delivers messages and installs views for our member.
/// It keeps an agreed state of its own, since it stops while the member is out of the view or is
/// moving, and then goes on where it was.
class StepDeliverer {
public:
    StepDeliverer(Context& context, const Peers& peers, const History& history)
        : context_(context), peers_(peers), history_(history) {}

    /// Where our member is in the order, and how it got there.
    struct Place {
        MemberId member;
        AgreedState shown;
        /// The member has been shown the steps up to here at its former node.
        Position carried_until = 0;
        /// Whether the application gets the messages up to `carried_until` again, as `carried`
        /// events.
        bool tells_carried = false;
        ViewNumber installed = 0;
        /// Steps have been missed, and no view has been installed since.
        bool has_gap = false;
        /// The last step that has been missed.
        std::optional<Position> gap_end;

        /// Whether the seat has to change because of a gap. The others take a member to have all
        /// the steps since its seat last changed, and after a gap only a new change makes that true
        /// again.
        bool needs_new_start(const Seat& seat) const { return has_gap || seat.since < gap_end; }

        auto fields() {
            return std::tie(member, shown, carried_until, tells_carried, installed, has_gap,
                            gap_end);
        }
    };

    /// Our member's place, or null until a member is located here.
    const Place* place(const GroupId& group) const { return places_.find(group); }
    void begin(const GroupId& group, const Place& place) { places_.edit(group) = place; }
    void forget(const GroupId& group) { places_.erase(group); }

    /// Shows the member the decided steps that it has not had, up to any that takes away its seat.
    void show_all(const Group& group);
    /// Jumps to the latest agreed state and reports the gap, for steps that will never come.
    void skip_all(const Group& group);

    Member member_of(const Group& group, const Seat& seat) const;
    /// The members that are in the view or, with `are_out`, those that are out of it.
    std::vector<Member> members_of(const Group& group, const AgreedState& agreed,
                                   bool are_out) const;
    /// Makes a view event without its `agreement`, which only a member of the view is to be told.
    ViewEvent view_event(const Group& group, const AgreedState& agreed) const;

private:
    void deliver(const Group& group, const Place& place, const Step& step);
    void install(const Group& group, Place& place, const AgreedState& before);

    Context& context_;
    const Peers& peers_;
    const History& history_;
    Table<GroupId, Place> places_{context_.ledger, "strict places"};
};

} // namespace gcs::protocol::strict
