#pragma once

#include "protocol/modes/nearby/overview.hpp"
#include "protocol/modes/nearby/receiving.hpp"
#include "protocol/modes/nearby/sending.hpp"

namespace gcs::protocol::nearby {

/// Our views in one group, one after another, with the messages in them.
///
/// A change is a barrier. Each member ends its stream with a flush, sends nothing more, and
/// installs the next view once it has everybody's flush, and so all that was sent in the old view.
/// If a flush does not come in time, the application is told whose it is.
class Views {
public:
    /// Starts with this node alone, in a view whose number follows `last`.
    Views(LocalState& local, DeliveryTracker& tracker, ViewNumber last);

    const View& current() const { return current_; }
    /// The view that we are going into, or else the current one.
    const View& latest() const { return change_ ? change_->next : current_; }
    bool is_changing() const { return change_.has_value(); }
    /// The members that have ended their streams, or have left the roster.
    const std::set<ShortId>& gone() const { return gone_; }
    bool has_flushed(const ShortId& member) const { return flushed_.contains(member); }

    Addressees addressees() const { return {latest().id, others_in(latest().members)}; }
    MessageId send(const Content& content);

    /// Orders the members into the planned views. Only the leader calls it, while no change is
    /// under way.
    void order(const Plan& plan);
    /// Begins a change to a view of this node alone. The others find us again as they would a
    /// stranger.
    void go_alone();
    /// Leaves this node alone in its view at once, with no wait for any flush or receipt.
    void break_off();
    void roster_changed();
    void receive(const Caller& from, Item item);
    void receive(const Caller& from, const Receipt& receipt);
    /// Installs the next view if its time has come, and returns whether it has.
    bool settle();

    void expire();
    Deadline deadline() const;

private:
    struct Change {
        View next;
        Cause cause = Cause::split;
        Time ends;
    };

    void take_items(const ShortId& member);
    void obey(const std::optional<Order>& order);
    void begin_change(View next, Cause cause);
    void install(View view, Cause cause);
    void release();
    void post_to_all(std::optional<ViewMessage> message);
    std::vector<Member> others_in(const std::vector<ShortId>& members) const;

    LocalState& local_;
    DeliveryTracker& tracker_;
    Sending sending_;
    Receiving receiving_;
    View current_;
    std::optional<Change> change_;
    Serial next_serial_ = 0;
    std::set<ShortId> flushed_;
    std::set<ShortId> gone_;
};

} // namespace gcs::protocol::nearby
