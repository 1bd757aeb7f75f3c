#pragma once

#include "protocol/modes/gateway/watch.hpp"

namespace gcs::protocol::gateway {

/// Which nodes may be this gateway's clients, and which are.
class ClientRegistry {
public:
    ClientRegistry(Context& context, const Peers& peers, Watch& watch)
        : context_(context), peers_(peers), watch_(watch) {}

    /// Whether the settings list the node by its key, which unlike a number cannot be merely
    /// claimed.
    bool lists(const NodeId& node) const;
    bool admits(const Profile& node) const;
    bool admits(const NodeId& node) const;

    /// Notes that the node has contacted us, so that it gets answers for a while even without a
    /// group.
    void expect(const NodeId& node);
    bool has_dealings_with(const NodeId& node) const;

    void add(const NodeId& node, const GroupId& group);
    void remove(const NodeId& node, const GroupId& group);
    std::set<GroupId> groups_of(const NodeId& node) const;

private:
    struct Registration {
        std::set<GroupId> groups;
        Time expected_until;

        auto fields() { return std::tie(groups, expected_until); }
    };

    bool is_current(const Registration& registration) const {
        return !registration.groups.empty() || context_.now < registration.expected_until;
    }

    Context& context_;
    const Peers& peers_;
    Watch& watch_;
    Table<NodeId, Registration> registrations_{context_.ledger, "gateway clients"};
};

} // namespace gcs::protocol::gateway
