#include "protocol/modes/strict/leader_inbox.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {
namespace {

using enum MemberChange::Kind;

/// Collects the member changes of one change of view. Only the first change for each node is kept.
class ChangeSet {
public:
    explicit ChangeSet(const Availability& voters) : voters_(voters) {}

    std::vector<MemberChange> take() { return std::move(changes_); }

    void add_removal(const NodeId& node) {
        const Entry* entry = voters_.group.view.find(node);
        const bool is_listed = entry != nullptr && entry->status != Status::removed;
        if (is_listed || voters_.agreed.find(node) != nullptr) {
            add({.kind = remove,
                 .node = node,
                 .readmissions = is_listed ? entry->readmissions : 0});
        }
    }

    void follow_roster(const Seat& seat) {
        const Entry* entry = voters_.group.view.find(seat.node);
        if (entry != nullptr && !entry->is_live() && entry->incarnation >= seat.incarnation) {
            add({leave, seat.node});
        } else if (!seat.is_out && !voters_.group.has(seat.node, Status::up)) {
            add({suspend, seat.node});
        }
    }

    void consider(const NodeId& from, const MemberChange& change) {
        if (!voters_.group.has(from, Status::up) || !voters_.agreed.is_current(change)) {
            return;
        }
        const bool is_seated = voters_.agreed.find(from) != nullptr;
        if (change.kind == remove) {
            if (is_seated && !names(from) && would_remove(change)) {
                add(change);
            }
        } else if (change.node != from || change.kind == suspend) {
            return;
        } else if (change.kind == move && is_seated) {
            consider_move(change);
        } else if (change.kind == enter
                       ? (is_seated || has_free_seat()) && !voters_.out_of_reach_of(from)
                       : is_seated) {
            add(change);
        }
    }

private:
    bool names(const NodeId& node) const {
        return std::ranges::any_of(changes_, [&node](const MemberChange& change) {
            return change.node == node || (change.move_terms && change.move_terms->to == node);
        });
    }

    /// Whether a newcomer can be seated. An entry that finds no free seat changes nothing, and so
    /// would be put to the vote again and again.
    bool has_free_seat() const {
        const auto newcomers = std::ranges::count_if(changes_, [this](const MemberChange& change) {
            return change.kind == enter && voters_.agreed.find(change.node) == nullptr;
        });
        return std::cmp_less(std::ssize(voters_.agreed.seats) + newcomers, limits::members);
    }

    /// Whether the removal is still to be done. For a node with no seat, only its roster entry
    /// shows that it has been removed before.
    bool would_remove(const MemberChange& change) const {
        const Entry* entry = voters_.group.view.find(change.node);
        if (entry == nullptr) {
            return voters_.agreed.find(change.node) != nullptr;
        }
        return entry->status != Status::removed && entry->readmissions <= change.readmissions;
    }

    void add(MemberChange change) {
        if (!names(change.node) && changes_.size() < most_changes) {
            const Seat* seat = voters_.agreed.find(change.node);
            change.since = seat != nullptr ? seat->since : 0;
            if (change.brings_a_node()) {
                change.incarnation = voters_.group.entry_of(change.arrival()).incarnation;
            }
            changes_.push_back(std::move(change));
        }
    }

    /// Adds the move, or a `stay` if the move cannot be made: the member is stopped until it gets
    /// one answer or the other.
    void consider_move(const MemberChange& change) {
        const NodeId& target = change.move_terms.value().to;
        if (voters_.group.view.find(target) == nullptr) {
            return; // The news of the target's admission is on its way.
        }
        const bool is_possible =
            voters_.group.has(target, Status::up) && voters_.agreed.find(target) == nullptr &&
            !names(target) && !voters_.out_of_reach_of(target) &&
            !is_forged(change, voters_.group.id, voters_.group.entry_of(change.node).node.key);
        add(is_possible ? change : MemberChange{stay, change.node});
    }

    const Availability& voters_;
    std::vector<MemberChange> changes_;
};

} // namespace

void LeaderInbox::file(const GroupId& group, const NodeId& from, const Submission& submission) {
    const Key key{group, from};
    const auto earlier = submissions_of(key, key);
    if (!earlier.empty() && earlier.front().second.token != submission.token) {
        submissions_.erase_between(earlier.front().first, {key, earlier.back().first.second});
    }
    submissions_.edit({key, submission.number}) = submission;
    // Keeps twice as many submissions as an author may have under way, since we may not have seen
    // the first of them decided yet.
    if (const auto all = submissions_of(key, key);
        std::cmp_greater(std::ranges::distance(all), 2 * limits::undecided_messages)) {
        submissions_.erase(all.front().first);
    }
}

void LeaderInbox::file(const GroupId& group, const NodeId& from, const Petition& petition) {
    if (petition.changes.empty()) {
        petitions_.erase({group, from});
    } else {
        petitions_.edit({group, from}) = petition;
    }
}

void LeaderInbox::prune(const Group& group, const AgreedState& agreed) {
    const auto has_gone = [&group](const NodeId& node) {
        return group.view.find(node) == nullptr || !group.entry_of(node).is_live();
    };
    const auto is_spent = [&agreed](const MemberChange& change) {
        return change.since <= agreed.position && !agreed.is_current(change);
    };
    std::vector<Key> petitions;
    for (const auto& [key, petition] : petitions_in(group.id)) {
        // A petition from an earlier incarnation may have a token that the node has lost. If the
        // token is still good, the node asks again.
        const auto is_outdated = [&group, node = key.second](const MemberChange& change) {
            return change.incarnation && change.incarnation < group.entry_of(node).incarnation;
        };
        if (has_gone(key.second) || std::ranges::all_of(petition.changes, is_spent) ||
            std::ranges::any_of(petition.changes, is_outdated)) {
            petitions.push_back(key);
        }
    }
    std::vector<std::pair<Key, MessageNumber>> submissions;
    for (const auto& [key, any] : submissions_of({group.id, {}}, {group.id, NodeId::highest()})) {
        const Seat* seat = agreed.find(key.first.second);
        if (has_gone(key.first.second) ||
            (seat != nullptr && seat->token == any.token && any.number <= seat->ordered)) {
            submissions.push_back(key);
        }
    }
    std::ranges::for_each(petitions, [this](const auto& key) { petitions_.erase(key); });
    std::ranges::for_each(submissions, [this](const auto& key) { submissions_.erase(key); });
}

void LeaderInbox::forget(const GroupId& group) {
    const Key first{group, {}};
    const Key last{group, NodeId::highest()};
    petitions_.erase_between(first, last);
    submissions_.erase_between({first, 0}, {last, std::numeric_limits<MessageNumber>::max()});
}

bool LeaderInbox::has_lost_token(const GroupId& group, const Seat& seat) const {
    const Petition* petition = petitions_.find({group, seat.node});
    return petition != nullptr &&
           std::ranges::any_of(petition->changes, [&seat](const MemberChange& change) {
               return change.kind == enter && change.node == seat.node &&
                      change.since == seat.since && change.token != seat.token;
           });
}

std::optional<Position> LeaderInbox::position_from(const GroupId& group, const NodeId& node) const {
    const Petition* petition = petitions_.find({group, node});
    return petition != nullptr ? std::optional(petition->position) : std::nullopt;
}

std::vector<Step> LeaderInbox::messages(const GroupId& group, AgreedState agreed,
                                        std::size_t most) const {
    std::vector<Step> steps;
    const std::size_t count = agreed.seats.size();
    // Each call begins at another seat, so that no member can crowd out those behind it.
    for (std::size_t turn = agreed.position, passed = 0; passed < count && steps.size() < most;
         ++turn) {
        const Seat& seat = agreed.seats[turn % count];
        const Submission* next = submissions_.find({{group, seat.node}, seat.ordered + 1});
        if (next == nullptr || seat.is_out || next->token != seat.token) {
            ++passed;
            continue;
        }
        passed = 0;
        steps.push_back({static_cast<SeatIndex>(turn % count), next->message});
        agreed.apply(steps.back());
    }
    return steps;
}

std::vector<MemberChange> LeaderInbox::changes(const Availability& voters,
                                               const std::set<NodeId>& gone) const {
    ChangeSet slate(voters);
    for (const NodeId& node : gone) {
        slate.add_removal(node);
    }
    // Removals come first, so that a member cannot hold off its removal with a request of its own.
    for (const bool of_removals : {true, false}) {
        for (const auto& [key, petition] : petitions_in(voters.group.id)) {
            for (const MemberChange& change : petition.changes) {
                if ((change.kind == remove) == of_removals) {
                    slate.consider(key.second, change);
                }
            }
        }
    }
    for (const Seat& seat : voters.agreed.seats) {
        slate.follow_roster(seat);
    }
    return slate.take();
}

} // namespace gcs::protocol::strict
