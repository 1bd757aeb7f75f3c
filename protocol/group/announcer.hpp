#pragma once

#include "protocol/group/roles/grant_store.hpp"
#include "protocol/transport/channel/outbound.hpp"
#include "protocol/transport/peers.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

/// Decides who is told of a change of the view. The node that makes a change owns it: it tells
/// each member that is up, and then each that it learns of later, unless that one evidently knows.
class Announcer {
public:
    Announcer(Context& context, const Peers& peers, Outbound& outbound, const GrantStore& grants)
        : context_(context), peers_(peers), outbound_(outbound), grants_(grants) {}

    void own(Group& group, const MemberId& member) const;
    /// Like own(), but in a group with roles the member's grant is told too, and to the member as
    /// well.
    void own_with_grant(Group& group, const MemberId& member) const;
    /// Takes over the changes that recently came from a removed node, but for those in `except`.
    /// Members that have heard of the removal do not listen to that node, so its latest changes may
    /// have reached only some. Whoever has them passes them on.
    void take_over_from(Group& group, const NodeId& removed,
                        const std::vector<Entry>& except) const;
    /// Notes what a view change that we have just merged shows others to know. `news` are those of
    /// its entries that we lacked.
    void learn_from(Group& group, const NodeId& source, const ViewChange& change,
                    const std::vector<Entry>& news) const;

    /// Sends each member that is up the changes that we own and have not told it yet. `newcomers`
    /// are left out, since they are about to get the whole view in their welcome.
    void tell_the_untold(Group& group, const std::vector<NodeId>& newcomers = {});
    void tell(const Group& group, const NodeId& to, const std::vector<MemberId>& members,
              ViewChange::Cause cause = ViewChange::Cause::announcement,
              std::vector<GrantList> grants = {});
    void welcome(const Group& group, const NodeId& newcomer, const Positions& positions,
                 bool founding);
    /// Updates the welcomes that have not left yet, so that they count the author's messages up to
    /// `position` as from before the newcomer's time. Applies only if the sending node cannot have
    /// heard of our newcomers yet.
    void pass_over(const StreamId& from, const ShortId& author, MessageNumber position);

private:
    std::set<ShortId> old_nodes_among(const std::vector<Entry>& entries) const;

    Context& context_;
    const Peers& peers_;
    Outbound& outbound_;
    const GrantStore& grants_;
    /// The welcomes that may still be in the outbound queue.
    std::map<StreamId, Welcome> welcomes_;
};

/// Whether `entries` has an entry for the same member, and of the same rank, as `entry`.
bool mentions(const std::vector<Entry>& entries, const Entry& entry);

} // namespace gcs::protocol
