#pragma once

#include "protocol/gateway/watch.hpp"

namespace gcs::protocol::gateway {

/// Which nodes may be this gateway's clients, and which are.
class Clientele {
public:
    Clientele(Context& context, const Peers& peers, Watch& watch);

    /// By its key, which is more than its word.
    bool lists(const NodeId& node) const;
    bool admits(const Profile& node) const;
    bool admits(const NodeId& node) const;

    /// It has greeted us, so it gets answers for a while even without a group.
    void expect(const NodeId& node);
    bool has_dealings_with(const NodeId& node) const;

    void add(const NodeId& node, const GroupId& group);
    void remove(const NodeId& node, const GroupId& group);
    std::set<GroupId> groups_of(const NodeId& node) const;

private:
    struct Patron {
        std::set<GroupId> groups;
        Time expected_until;

        static auto fields(auto& self) { return std::tie(self.groups, self.expected_until); }
    };

    bool is_current(const Patron& patron) const {
        return !patron.groups.empty() || context_.now < patron.expected_until;
    }

    Context& context_;
    const Peers& peers_;
    Watch& watch_;
    Table<NodeId, Patron> patrons_;
};

} // namespace gcs::protocol::gateway
