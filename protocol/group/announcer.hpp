#pragma once

#include "protocol/group/group.hpp"
#include "protocol/transport/channel/outbound.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

/// Decides who is told of a change of the view. The node that makes a change owns it: it tells
/// each member that is up, and then each that it learns of later, unless that one evidently knows.
class Announcer {
public:
    Announcer(Context& context, Outbound& outbound) : context_(context), outbound_(outbound) {}

    void own(Group& group, const MemberId& member) const;
    /// Members that have heard of a removal no longer listen to the removed node, so its latest
    /// changes may have reached only some. Whoever has them passes them on.
    void take_over_from(Group& group, const NodeId& removed,
                        const std::vector<Entry>& except) const;
    /// Notes what a view change that we have just merged shows others to know. `news` are those of
    /// its entries that we lacked.
    void learn_from(Group& group, const NodeId& source, const ViewChange& change,
                    const std::vector<Entry>& news) const;

    /// `newcomers` are about to get the whole view in their welcome.
    void tell_the_untold(Group& group, const std::vector<NodeId>& newcomers = {});
    void tell(const Group& group, const NodeId& to, const std::vector<MemberId>& members,
              ViewChange::Cause cause = ViewChange::Cause::announcement);
    void welcome(const Group& group, const NodeId& newcomer, const Positions& positions,
                 bool founding);
    /// A message has come from a node that cannot have heard of our newcomers yet. It is from
    /// before their time, and a welcome that has not left says so.
    void pass_over(const StreamId& from, const ShortId& author, MessageNumber position);

private:
    Context& context_;
    Outbound& outbound_;
    /// Those that may still be in the queue.
    std::map<StreamId, Welcome> welcomes_;
};

/// Whether one of `entries` is this one.
bool mentions(const std::vector<Entry>& entries, const Entry& entry);

} // namespace gcs::protocol
