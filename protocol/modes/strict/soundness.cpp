#include "protocol/modes/strict/soundness.hpp"

#include <set>

namespace gcs::protocol::strict {
namespace {

/// Positions, views, ballots and numbers of messages must leave room to be raised.
bool is_sound(std::uint32_t counter) {
    return counter < 1U << 31;
}

bool is_sound(const Term& term) {
    return is_sound(term.view) && is_sound(term.packed_ballot) &&
           (!term.ballot().is_first() || term.packed_ballot == 0);
}

bool is_sound(const PackedMessage& message) {
    return message.packed.size() <= 1 + limits::message_bytes && message.is_urgent.value_or(true);
}

/// Allows one change for each node. With several, each change to the node's seat could bring the
/// next into force.
bool is_sound(const std::vector<MemberChange>& changes) {
    std::set<NodeId> nodes;
    return changes.size() <= most_changes &&
           std::ranges::all_of(changes, [&nodes](const MemberChange& change) {
               return change.is_sound() && is_sound(change.since) &&
                      nodes.insert(change.node).second;
           });
}

bool is_sound(const Step& step) {
    return step.changes ? step.message == PackedMessage() && is_sound(*step.changes)
                        : is_sound(step.message);
}

bool is_sound(const Run& run) {
    return run.first > 0 && is_sound(run.first) &&
           run.steps.size() <= limits::undecided_messages + 1 &&
           std::ranges::all_of(run.steps, [](const Step& step) { return is_sound(step); });
}

/// A run that is voted on must lie within one view, and leave a later ballot room for the change
/// that ends the view.
bool can_be_voted_on(const Run& run) {
    const auto messages =
        std::span(run.steps).first(run.steps.size() - (run.changes_view() ? 1 : 0));
    return is_sound(run) && messages.size() <= limits::undecided_messages &&
           std::ranges::none_of(messages, &Step::changes_view);
}

/// Checks each kind of record. There is no default case, so that a new kind cannot go unchecked.
struct Soundness {
    bool operator()(const Submission& any) const {
        return is_sound(any.number) && is_sound(any.message);
    }
    bool operator()(const Petition& any) const {
        return is_sound(any.position) && is_sound(any.changes);
    }
    bool operator()(const Proposal& any) const {
        return is_sound(any.term) && !any.run.steps.empty() && can_be_voted_on(any.run);
    }
    bool operator()(const Decision& any) const { return is_sound(any.term) && is_sound(any.run); }
    template <std::uint8_t Type>
    bool operator()(const PositionInTerm<Type>& any) const {
        return is_sound(any.term) && is_sound(any.position);
    }
    bool operator()(const Promise& any) const {
        return is_sound(any.term) && any.accepted_in <= any.term.packed_ballot &&
               can_be_voted_on(any.run);
    }
    bool operator()(const Lag& any) const { return is_sound(any.position); }
    bool operator()(const Snapshot& any) const { return any.agreed.is_sound(); }
    bool operator()(const Parting& any) const { return is_sound(any.position); }
    bool operator()(const Handover& any) const {
        return is_sound(any.since) && any.agreed.is_sound() &&
               (!any.state || any.state->size() <= limits::state_bytes);
    }
    bool operator()(const Readiness& any) const { return is_sound(any.position); }
    bool operator()(const CallOff&) const { return true; }
    bool operator()(const HandedOverMessage& any) const {
        return any.count <= limits::unordered_messages &&
               (any.message ? any.index < any.count && is_sound(*any.message) : any.count == 0);
    }
};

} // namespace

bool is_sound(const Record& record) {
    return std::visit(Soundness(), record);
}

bool is_within_reach(const AgreedState& known, Position position) {
    // Most of a year at ten steps a second, and an eighth of all valid positions.
    constexpr Position longest_leap = 1U << 28;
    return known.view == 0 || position <= known.position + longest_leap;
}

bool is_plausible(const AgreedState& known, const AgreedState& told) {
    return told.position <= known.position ||
           (told.view >= known.view && is_within_reach(known, told.position));
}

bool is_forged(const MemberChange& change, const GroupId& group, const PublicKey& key) {
    return change.move_terms && !is_signed_by(key, change.signed_form(group),
                                              change.move_terms->signature.value_or(Signature()));
}

} // namespace gcs::protocol::strict
