#pragma once

#include "protocol/modes/nearby/discovery.hpp"
#include "protocol/modes/nearby/leader.hpp"
#include "protocol/modes/nearby/merger.hpp"
#include "protocol/modes/nearby/reporter.hpp"
#include "protocol/modes/nearby/views.hpp"

namespace gcs::protocol::nearby {

/// One nearby group on the radio: it hands each call to the part that it is for, and carries out
/// what the parts decide.
class Neighbourhood : Pinned {
public:
    Neighbourhood(Context& context, const Membership& membership, Radio& radio,
                  DeliveryTracker& tracker, const GroupId& group,
                  const std::optional<OwnPosition>& position, ViewNumber last);

    const View& view() const { return views_.current(); }
    Addressees addressees() const { return views_.addressees(); }
    Overview overview() const;
    /// Nothing unless the member is in our view.
    std::optional<Endpoint> endpoint_of(const ShortId& member) const;

    MessageId send(const Content& content) { return views_.send(content); }
    void position_changed();
    void roster_changed();
    /// Leaves the view, because we are off the roster or the node is to stop. No input may follow.
    void say_farewell();
    void hear(const Caller& greeter) { discovery_.hear(greeter, views_.latest()); }
    /// Returns false if the caller is not on the roster.
    bool receive(const Caller& from, Call call);

    void expire();
    Deadline deadline() const;

private:
    const View* led() const { return leader_ ? &views_.current() : nullptr; }
    void receive(const Caller& from, const Whereabouts& whereabouts);
    void receive(const Caller& from, const Report& report);
    void settle();
    void follow_views();
    std::optional<Plan> decide();

    LocalState local_;
    Views views_;
    Discovery discovery_;
    Reporter reporter_;
    Merger merger_;
    /// Set only while we lead the view, and the view is not changing.
    std::optional<Leader> leader_;
    ViewId followed_;
    /// The view number and serial of each member's last report, which tell its next from a replay.
    std::map<ShortId, std::pair<ViewNumber, Serial>> reports_;
    Time next_round_;
};

} // namespace gcs::protocol::nearby
