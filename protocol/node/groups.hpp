#pragma once

#include "protocol/base/timers.hpp"
#include "protocol/group/group_info.hpp"
#include "protocol/group/requests.hpp"

namespace gcs::protocol {

struct NodeParts;

/// The application's requests about groups and their members. Both are given as a user types them.
/// A request that cannot be carried out throws Refusal and changes nothing.
class Groups {
public:
    explicit Groups(NodeParts& node) : node_(node) {}

    GroupInfo create(const NewGroup& group);
    GroupInfo invite(std::string_view group, const std::set<PhoneNumber>& invitees);
    /// What create() and invite() cost if all accept. They refuse what those would.
    Cost cost_of_creating(const NewGroup& group, const Capacities& capacities) const;
    Cost cost_of_inviting(std::string_view group, const std::set<PhoneNumber>& invitees,
                          const Capacities& capacities) const;
    GroupInfo accept(std::string_view group, Consent consent = {});
    void decline(std::string_view group);
    std::string ticket(std::string_view group, Duration lifetime = offer_lifetime);
    GroupInfo join(std::string_view ticket, Consent consent = {});
    GroupInfo join(const std::string& group, const std::vector<PhoneNumber>& via,
                   Consent consent = {});
    /// A gateway can approve in a gateway group without being a member of it.
    GroupInfo approve(std::string_view group, std::string_view member);
    GroupInfo add_phone(std::string_view group, const Phone& phone);
    /// Also withdraws the invitation of a phone.
    GroupInfo remove(std::string_view group, std::string_view member);
    /// Also gives up a join that is under way. A strict group has to agree, unless it is `at_once`.
    void leave(std::string_view group, bool at_once = false);
    GroupInfo set_wait(std::string_view group, Duration wait);
    /// Tells each group not to expect this node for so long. Zero says that it is back.
    void go_away(Duration duration);

    // For strict groups.
    GroupInfo move(std::string_view group, PhoneNumber to,
                   std::optional<Bytes> state = std::nullopt);
    GroupInfo cancel_move(std::string_view group);
    GroupInfo rescue(std::string_view group, const std::vector<std::string>& without);

    // For gateway groups.
    /// A node that is in a gateway group already stays with its gateway, whichever is named.
    GroupInfo join_at_gateway(const std::string& group, std::optional<std::string_view> gateway);
    /// Moves every gateway group of this node to the named gateway.
    void change_gateway(std::string_view gateway);
    /// Asks the gateway for the view, with where each member is now. `follows_moves` says whether
    /// it is to tell of each move from now on, and nothing leaves that as it is.
    GroupInfo retrieve(std::string_view group, std::optional<bool> follows_moves = std::nullopt);

private:
    /// Runs a request that returns the id of its group, and describes the group once settled.
    GroupInfo change(const std::function<GroupId()>& request);
    /// The same for a group that this node is a member of.
    GroupInfo change(std::string_view group, const auto& request);

    NodeParts& node_;
};

} // namespace gcs::protocol
