// The records of strict groups, in words.

#include "common/overloaded.hpp"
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

std::string quoted(const Saying& saying) {
    return quote(protocol::unpack_content(saying.packed).value());
}

} // namespace

std::string Narrator::describe(const std::vector<Motion>& motions) const {
    constexpr std::array verbs{"enters", "stays", "is suspected", "leaves", "is removed", "moves"};
    const auto name = [this](const protocol::NodeId& node) {
        return name_of(short_id(own_member(node)));
    };
    std::vector<std::string> phrases;
    phrases.reserve(motions.size());
    for (const Motion& motion : motions) {
        phrases.push_back(fmt::format("{} {}{}", name(motion.node),
                                      verbs.at(static_cast<std::size_t>(motion.kind)),
                                      motion.deed ? " to " + name(motion.deed->to) : ""));
    }
    return fmt::format("({})", fmt::join(phrases, ", "));
}

std::string Narrator::describe(const Run& run) const {
    std::string text;
    protocol::Position position = run.first;
    for (const Step& step : run.steps) {
        text += fmt::format(" #{} {}", position++,
                            step.motions ? describe(*step.motions) : quoted(step.saying));
    }
    return text;
}

std::string Narrator::describe(const Record& record) const {
    using Phrase = std::string;
    return std::visit(
        Overloaded{
            [](const Submission& any) { return "submit " + quoted(any.saying); },
            [this](const Petition& any) { return "petition " + describe(any.motions); },
            [this](const Proposal& any) {
                return "propose" + describe(any.run) + in_ballot(any.term);
            },
            [](const Acceptance& any) { return fmt::format("accept #{}", any.position); },
            [this](const Decision& any) {
                return "decided" + (any.run.steps.empty() ? fmt::format(" #{}", any.run.last())
                                                          : describe(any.run));
            },
            [](const Candidacy& any) { return "stand" + in_ballot(any.term); },
            [](const Rejection& any) { return "promised already" + in_ballot(any.term); },
            [this](const Promise& any) { return "promise" + describe(any.run); },
            [](const Lag& any) { return fmt::format("what follows #{}?", any.position); },
            [](const Snapshot& any) { return fmt::format("snapshot at #{}", any.lineup.position); },
            [](const Parting& any) { return fmt::format("parting at #{}", any.position); },
            [](const Handover& any) { return fmt::format("handover at #{}", any.lineup.position); },
            [](const Readiness& any) -> Phrase { return any.badge ? "ready" : "not ready"; },
            [](const CallOff&) -> Phrase { return "call off"; },
            [](const Bequest& any) {
                return "bequeath " + (any.saying ? quoted(*any.saying) : "nothing");
            }},
        record);
}

} // namespace gcs::sim
