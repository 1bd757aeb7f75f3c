// The records of strict groups, in words.

#include "common/overloaded.hpp"
#include "protocol/modes/strict/records.hpp"
#include "sim/virtual_time/narrator.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using namespace protocol::strict;

std::string in_ballot(const Term& term) {
    const Ballot ballot = term.ballot();
    return ballot.is_first()
               ? ""
               : fmt::format(" in {} {}", ballot.is_rescue ? "rescue" : "ballot", ballot.round);
}

std::string quoted(const PackedMessage& message) {
    return quote(protocol::unpack_content(message.packed).value());
}

std::string in_words(World& world, const std::vector<MemberChange>& changes) {
    constexpr std::array verbs{"enters", "stays", "is suspected", "leaves", "is removed", "moves"};
    const auto name = [&world](const protocol::NodeId& node) {
        return name_of(world, short_id(own_member(node)));
    };
    const auto phrases = collect(changes, [&](const MemberChange& change) {
        return fmt::format("{} {}{}", name(change.node),
                           verbs.at(static_cast<std::size_t>(change.kind)),
                           change.move_terms ? " to " + name(change.move_terms->to) : "");
    });
    return fmt::format("({})", fmt::join(phrases, ", "));
}

std::string in_words(World& world, const Run& run) {
    std::string text;
    protocol::Position position = run.first;
    for (const Step& step : run.steps) {
        text += fmt::format(" #{} {}", position++,
                            step.changes ? in_words(world, *step.changes) : quoted(step.message));
    }
    return text;
}

} // namespace

std::string describe_strict_record(World& world, ByteView bytes) {
    using Phrase = std::string;
    return std::visit(
        Overloaded{
            [](const Submission& any) { return "submit " + quoted(any.message); },
            [&world](const Petition& any) { return "petition " + in_words(world, any.changes); },
            [&world](const Proposal& any) {
                return "propose" + in_words(world, any.run) + in_ballot(any.term);
            },
            [](const Acceptance& any) { return fmt::format("accept #{}", any.position); },
            [&world](const Decision& any) {
                return "decided" + (any.run.steps.empty() ? fmt::format(" #{}", any.run.last())
                                                          : in_words(world, any.run));
            },
            [](const Candidacy& any) { return "stand" + in_ballot(any.term); },
            [](const Rejection& any) { return "promised already" + in_ballot(any.term); },
            [&world](const Promise& any) { return "promise" + in_words(world, any.run); },
            [](const Lag& any) { return fmt::format("what follows #{}?", any.position); },
            [](const Snapshot& any) { return fmt::format("snapshot at #{}", any.agreed.position); },
            [](const Parting& any) { return fmt::format("parting at #{}", any.position); },
            [](const Handover& any) { return fmt::format("handover at #{}", any.agreed.position); },
            [](const Readiness& any) -> Phrase { return any.token ? "ready" : "not ready"; },
            [](const CallOff&) -> Phrase { return "call off"; },
            [](const HandedOverMessage& any) {
                return "bequeath " + (any.message ? quoted(*any.message) : "nothing");
            }},
        read_record(bytes).value());
}

} // namespace gcs::sim
