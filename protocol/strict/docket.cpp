#include "protocol/strict/docket.hpp"

#include "protocol/strict/soundness.hpp"

namespace gcs::protocol::strict {
namespace {

using enum Motion::Kind;

/// The motions of one view change. The first for a node stands.
class Slate {
public:
    explicit Slate(const Attendance& room) : room_(room) {}

    std::vector<Motion> take() { return std::move(motions_); }

    void strike(const NodeId& node) {
        const Entry* entry = room_.group.view.find(node);
        const bool is_listed = entry != nullptr && entry->status != Status::removed;
        if (is_listed || room_.lineup.find(node) != nullptr) {
            add({.kind = remove,
                 .node = node,
                 .readmissions = is_listed ? entry->readmissions : 0});
        }
    }

    void follow_roster(const Seat& seat) {
        const Entry* entry = room_.group.view.find(seat.node);
        if (entry != nullptr && !entry->is_live() && entry->incarnation >= seat.incarnation) {
            add({leave, seat.node});
        } else if (!seat.is_out && !room_.group.has(seat.node, Status::up)) {
            add({suspend, seat.node});
        }
    }

    void consider(const NodeId& from, const Motion& motion) {
        if (!room_.group.has(from, Status::up) || !room_.lineup.is_current(motion)) {
            return;
        }
        const bool is_seated = room_.lineup.find(from) != nullptr;
        if (motion.kind == remove) {
            if (is_seated && !names(from) && would_remove(motion)) {
                add(motion);
            }
        } else if (motion.node != from || motion.kind == suspend) {
            return;
        } else if (motion.kind == move && is_seated) {
            consider_move(motion);
        } else if (motion.kind == enter
                       ? (is_seated || has_free_seat()) && !room_.out_of_reach_of(from)
                       : is_seated) {
            add(motion);
        }
    }

private:
    bool names(const NodeId& node) const {
        return std::ranges::any_of(motions_, [&node](const Motion& motion) {
            return motion.node == node || (motion.deed && motion.deed->to == node);
        });
    }

    /// An entry that finds none changes nothing, and so would be put to the vote again and again.
    bool has_free_seat() const {
        const auto newcomers = std::ranges::count_if(motions_, [this](const Motion& motion) {
            return motion.kind == enter && room_.lineup.find(motion.node) == nullptr;
        });
        return std::cmp_less(std::ssize(room_.lineup.seats) + newcomers, limits::members);
    }

    /// For a node with no seat, only its entry shows that this has been done before.
    bool would_remove(const Motion& motion) const {
        const Entry* entry = room_.group.view.find(motion.node);
        if (entry == nullptr) {
            return room_.lineup.find(motion.node) != nullptr;
        }
        return entry->status != Status::removed && entry->readmissions <= motion.readmissions;
    }

    void add(Motion motion) {
        if (!names(motion.node) && motions_.size() < most_motions) {
            const Seat* seat = room_.lineup.find(motion.node);
            motion.since = seat != nullptr ? seat->since : 0;
            if (motion.brings_a_node()) {
                motion.incarnation = room_.group.entry_of(motion.arrival()).incarnation;
            }
            motions_.push_back(std::move(motion));
        }
    }

    /// The member is stopped until it hears, so a move that cannot be made is answered too.
    void consider_move(const Motion& motion) {
        const NodeId& target = motion.deed.value().to;
        if (room_.group.view.find(target) == nullptr) {
            return; // The news of its admission is on its way.
        }
        const bool is_possible =
            room_.group.has(target, Status::up) && room_.lineup.find(target) == nullptr &&
            !names(target) && !room_.out_of_reach_of(target) &&
            !is_forged(motion, room_.group.id, room_.group.entry_of(motion.node).node.key);
        add(is_possible ? motion : Motion{stay, motion.node});
    }

    const Attendance& room_;
    std::vector<Motion> motions_;
};

} // namespace

Docket::Docket(Context& context)
    : petitions_(context.ledger, "strict petitions"),
      submissions_(context.ledger, "strict submissions") {}

void Docket::file(const GroupId& group, const NodeId& from, const Submission& submission) {
    const Key key{group, from};
    const auto earlier = submissions_of(key, key);
    if (!earlier.empty() && earlier.front().second.badge != submission.badge) {
        submissions_.erase_between(earlier.front().first, {key, earlier.back().first.second});
    }
    submissions_.edit({key, submission.number}) = submission;
    // Twice what it has under way, since we may not have seen the first of them decided yet.
    if (const auto all = submissions_of(key, key);
        std::cmp_greater(std::ranges::distance(all), 2 * limits::undecided_messages)) {
        submissions_.erase(all.front().first);
    }
}

void Docket::file(const GroupId& group, const NodeId& from, const Petition& petition) {
    if (petition.motions.empty()) {
        petitions_.erase({group, from});
    } else {
        petitions_.edit({group, from}) = petition;
    }
}

void Docket::prune(const Group& group, const Lineup& lineup) {
    const auto has_gone = [&group](const NodeId& node) {
        return group.view.find(node) == nullptr || !group.entry_of(node).is_live();
    };
    const auto is_spent = [&lineup](const Motion& motion) {
        return motion.since <= lineup.position && !lineup.is_current(motion);
    };
    std::vector<Key> petitions;
    for (const auto& [key, petition] : petitions_in(group.id)) {
        // Its badge may be one that the node no longer has. If not, the node asks again.
        const auto is_outdated = [&group, node = key.second](const Motion& motion) {
            return motion.incarnation && motion.incarnation < group.entry_of(node).incarnation;
        };
        if (has_gone(key.second) || std::ranges::all_of(petition.motions, is_spent) ||
            std::ranges::any_of(petition.motions, is_outdated)) {
            petitions.push_back(key);
        }
    }
    std::vector<std::pair<Key, MessageNumber>> submissions;
    for (const auto& [key, any] : submissions_of({group.id, {}}, {group.id, NodeId::highest()})) {
        const Seat* seat = lineup.find(key.first.second);
        if (has_gone(key.first.second) ||
            (seat != nullptr && seat->badge == any.badge && any.number <= seat->said)) {
            submissions.push_back(key);
        }
    }
    std::ranges::for_each(petitions, [this](const auto& key) { petitions_.erase(key); });
    std::ranges::for_each(submissions, [this](const auto& key) { submissions_.erase(key); });
}

void Docket::forget(const GroupId& group) {
    const Key first{group, {}};
    const Key last{group, NodeId::highest()};
    petitions_.erase_between(first, last);
    submissions_.erase_between({first, 0}, {last, std::numeric_limits<MessageNumber>::max()});
}

bool Docket::has_renounced(const GroupId& group, const Seat& seat) const {
    const Petition* petition = petitions_.find({group, seat.node});
    return petition != nullptr &&
           std::ranges::any_of(petition->motions, [&seat](const Motion& motion) {
               return motion.kind == enter && motion.node == seat.node &&
                      motion.since == seat.since && motion.badge != seat.badge;
           });
}

std::optional<Position> Docket::position_from(const GroupId& group, const NodeId& node) const {
    const Petition* petition = petitions_.find({group, node});
    return petition != nullptr ? std::optional(petition->position) : std::nullopt;
}

std::vector<Step> Docket::messages(const GroupId& group, Lineup lineup, std::size_t most) const {
    std::vector<Step> steps;
    const std::size_t count = lineup.seats.size();
    // Beginning at another seat each time, so that none can crowd out those behind it.
    for (std::size_t turn = lineup.position, passed = 0; passed < count && steps.size() < most;
         ++turn) {
        const Seat& seat = lineup.seats[turn % count];
        const Submission* next = submissions_.find({{group, seat.node}, seat.said + 1});
        if (next == nullptr || seat.is_out || next->badge != seat.badge) {
            ++passed;
            continue;
        }
        passed = 0;
        steps.push_back({static_cast<SeatIndex>(turn % count), next->saying});
        lineup.apply(steps.back());
    }
    return steps;
}

std::vector<Motion> Docket::motions(const Attendance& room, const std::set<NodeId>& gone) const {
    Slate slate(room);
    for (const NodeId& node : gone) {
        slate.strike(node);
    }
    // Removals first, so that nothing that their subjects ask for can hold them off.
    for (const bool of_removals : {true, false}) {
        for (const auto& [key, petition] : petitions_in(room.group.id)) {
            for (const Motion& motion : petition.motions) {
                if ((motion.kind == remove) == of_removals) {
                    slate.consider(key.second, motion);
                }
            }
        }
    }
    for (const Seat& seat : room.lineup.seats) {
        slate.follow_roster(seat);
    }
    return slate.take();
}

} // namespace gcs::protocol::strict
