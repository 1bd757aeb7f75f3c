#pragma once

#include "protocol/base/context.hpp"
#include "protocol/group/group.hpp"

namespace gcs::protocol {

/// Keeps the grant lists that count in each group with roles, signs this node's own, and keeps
/// `Group::roles` in step with them. It leaves the view alone.
class GrantStore {
public:
    explicit GrantStore(Context& context);

    /// Makes this node the owner of a new group.
    void found(Group& group, Role of_newcomers);
    /// The roles that the lists of a welcome give, or nothing if the lists do not hold together.
    static std::optional<Roles> roles_in(const GroupId& group, const std::vector<GrantList>& lists);
    /// Replaces all that we had with the lists of a welcome. Its complete list names the owner,
    /// which only the sponsor vouches for.
    void adopt(Group& group, const std::vector<GrantList>& lists);
    void forget(const GroupId& group);

    struct Taken {
        bool has_news = false;
        /// Some list was void, since its sender lacks our complete list.
        bool is_sender_behind = false;
        /// Some list may rest on one that we lack.
        bool are_we_behind = false;
    };
    Taken take(Group& group, const std::vector<GrantList>& lists);

    /// Signs the grants, in a complete list if the owner needs one for them. Returns false, and
    /// changes nothing, if none of them would count.
    bool change(Group& group, const std::vector<Grant>& grants);
    /// Signs the leave of our own member, or of a guest of ours.
    void issue_leave(Group& group, const Entry& entry);
    /// Signs, as the owner, a complete list with the `changes`. That ends the right to sign of each
    /// member that is no admin in it, and names which of that member's grants still count.
    void issue_complete(Group& group, const std::vector<Grant>& changes);
    /// Whether the owner should issue a complete list: an admin has left, or the lists pile up.
    bool needs_complete_list(const Group& group) const;

    std::vector<GrantList> all(const GroupId& group) const;
    std::vector<GrantList> complete_lists(const GroupId& group) const {
        return complete_.at(group);
    }
    /// The lists that show the place of these members.
    std::vector<GrantList> about(const Group& group, const std::vector<MemberId>& members) const;
    GrantSummary summarise(const Group& group) const;
    /// The lists that a node with this summary lacks, in the order in which it can check them.
    std::vector<GrantList> lacking_in(const Group& group, const GrantSummary& theirs) const;

private:
    using Key = std::pair<GroupId, GrantListId>;

    auto rows_of(const GroupId& group) const {
        return lists_.between({group, {}}, {group, GrantListId::highest()});
    }
    bool has(const GroupId& group, const GrantListId& id) const;
    void replace_complete(const GroupId& group, const GrantList& list);
    void derive(Group& group, const std::vector<GrantList>& more);
    GrantList signed_list(const Group& group, GrantList list) const;

    Context& context_;
    /// The latest handovers, for members that have missed them, and last the complete list that
    /// counts.
    Table<GroupId, std::vector<GrantList>> complete_;
    /// The lists that are not complete.
    Table<Key, GrantList> lists_;
};

} // namespace gcs::protocol
