#pragma once

#include "protocol/base/timers.hpp"
#include "protocol/group/group_info.hpp"
#include "protocol/group/requests.hpp"

namespace gcs::protocol {

struct NodeParts;

/// The application's requests about groups and their members. Groups and members are given as a
/// user types them. A request that cannot be carried out throws Refusal and changes nothing.
class Groups {
public:
    explicit Groups(NodeParts& node) : node_(node) {}

    GroupInfo create(const NewGroup& group);
    GroupInfo invite(std::string_view group, const std::set<PhoneNumber>& invitees);
    /// What create() and invite() would cost if all invitees accept. Both estimates refuse what the
    /// real request would.
    Cost cost_of_creating(const NewGroup& group, const Capacities& capacities) const;
    Cost cost_of_inviting(std::string_view group, const std::set<PhoneNumber>& invitees,
                          const Capacities& capacities) const;
    GroupInfo accept(std::string_view group, Consent consent = {});
    void decline(std::string_view group);
    std::string ticket(std::string_view group, Duration lifetime = offer_lifetime);
    GroupInfo join(std::string_view ticket, Consent consent = {});
    GroupInfo join(const std::string& group, const std::vector<PhoneNumber>& via,
                   Consent consent = {});
    /// Approves a request to join. A gateway can approve in a gateway group without being a member
    /// of it.
    GroupInfo approve(std::string_view group, std::string_view member);
    /// Invites or enrols a phone. One that this node serves in the group already is refused, unless
    /// it is paused or is given a role, a language or consent.
    GroupInfo add_phone(std::string_view group, const NewPhone& phone);
    /// What add_phone() would do. It does not refuse a member, nor a phone that has withdrawn.
    PhonePlan plan_phone(std::string_view group, const NewPhone& phone) const;
    /// Renames a phone in each group with a roster in which this node serves it or has invited it.
    void rename_phone(const Phone& phone);
    /// Sets the language of a phone that this node knows. The node's language stands in for none,
    /// and for one that has no phrases.
    void set_language(PhoneNumber phone, const std::optional<std::string>& language);
    /// Removes a member, or withdraws an invitation or a ticket.
    GroupInfo remove(std::string_view group, std::string_view member);
    GroupInfo set_role(std::string_view group, std::string_view member, Role role);
    /// Leaves the group, or gives up a join that is under way. A strict group has to agree, unless
    /// `at_once` is set.
    void leave(std::string_view group, bool at_once = false);
    GroupInfo set_wait(std::string_view group, Duration wait);
    /// Tells each group not to expect this node for `duration`. Zero says that the node is back.
    void go_away(Duration duration);

    // move(), cancel_move() and rescue() are for strict groups only.
    GroupInfo move(std::string_view group, PhoneNumber to,
                   std::optional<Bytes> state = std::nullopt);
    GroupInfo cancel_move(std::string_view group);
    GroupInfo rescue(std::string_view group, const std::vector<std::string>& without);

    // Joins a gateway group. A node that is in a gateway group already stays with its gateway,
    // whichever is named.
    GroupInfo join_at_gateway(const std::string& group, std::optional<std::string_view> gateway);
    /// Moves every gateway group of this node to the named gateway.
    void change_gateway(std::string_view gateway);
    /// Asks the gateway for the view, with where each member is now. `follows_moves` says whether
    /// the gateway is to tell us of each move from then on; without a value, that stays as it is.
    GroupInfo retrieve(std::string_view group, std::optional<bool> follows_moves = std::nullopt);

private:
    /// Runs a request that returns the id of its group, and describes the group once settled.
    GroupInfo change(const std::function<GroupId()>& request);
    /// Runs a request on a group that this node is a member of, and describes the group once
    /// settled.
    GroupInfo change(std::string_view group, const auto& request);

    NodeParts& node_;
};

} // namespace gcs::protocol
