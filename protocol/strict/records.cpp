#include "protocol/strict/records.hpp"

#include "protocol/limits.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::strict {
namespace {

constexpr std::uint8_t first_type = 0x20;
constexpr std::uint8_t last_type = 0x3F;

constexpr unsigned rescue_bit = 8;
constexpr unsigned round_shift = 9;
/// Leaves room to be raised.
constexpr std::uint32_t absurd = 1U << 31;

bool is_sound(const Term& term) {
    return term.packed_ballot < absurd && (!term.ballot().is_first() || term.packed_ballot == 0);
}

bool is_sound(const Saying& saying) {
    return saying.packed.size() <= 1 + limits::message_bytes;
}

bool is_sound(const std::vector<Motion>& motions) {
    return motions.size() <= 2 * limits::members && std::ranges::all_of(motions, &Motion::is_sound);
}

bool is_sound(const Run& run) {
    return run.first > 0 && run.first < absurd &&
           run.steps.size() <= limits::undecided_messages + 1 &&
           std::ranges::all_of(
               run.steps,
               [](const Step& step) {
                   return is_sound(step.saying) && (!step.motions || is_sound(*step.motions));
               });
}

/// What is voted on belongs to one view.
bool is_within_a_view(const Run& run) {
    return std::ranges::count_if(run.steps, &Step::changes_view) == (run.changes_view() ? 1 : 0);
}

struct Soundness {
    bool operator()(const Submission& any) const { return is_sound(any.saying); }
    bool operator()(const Petition& any) const { return is_sound(any.motions); }
    bool operator()(const Decision& any) const { return is_sound(any.run); }
    bool operator()(const Promise& any) const {
        return is_sound(any.run) && is_within_a_view(any.run);
    }
    bool operator()(const Proposal& any) const {
        return is_sound(any.term) && is_sound(any.run) && is_within_a_view(any.run);
    }
    template <std::uint8_t Type>
    bool operator()(const PositionInTerm<Type>& any) const {
        return is_sound(any.term);
    }
    bool operator()(const Snapshot& any) const { return any.lineup.is_sound(); }
    bool operator()(const Handover& any) const {
        return any.lineup.is_sound() && (!any.state || any.state->size() <= limits::state_bytes);
    }
    bool operator()(const Bequest& any) const {
        return any.count <= limits::unordered_messages &&
               (any.saying ? any.index < any.count && is_sound(*any.saying) : any.count == 0);
    }
    bool operator()(const auto&) const { return true; }
};

} // namespace

Term Term::of(ViewNumber view, const Ballot& ballot) {
    return {view, (ballot.round << round_shift) | (ballot.is_rescue ? 1U << rescue_bit : 0) |
                      ballot.leader};
}

Ballot Term::ballot() const {
    return {packed_ballot >> round_shift, ((packed_ballot >> rescue_bit) & 1) != 0,
            static_cast<SeatIndex>(packed_ballot)};
}

std::vector<Step> Run::after(Position position) const {
    const std::size_t passed = position < first ? 0 : position - first + 1;
    return {steps.begin() + static_cast<std::ptrdiff_t>(std::min(passed, steps.size())),
            steps.end()};
}

bool is_strict_record(ByteView bytes) {
    return !bytes.empty() && bytes.front() >= first_type && bytes.front() <= last_type;
}

Bytes write_record(const Record& record) {
    return std::visit([](const auto& any) { return encode(any.type, any); }, record);
}

std::optional<Record> read_record(ByteView bytes) {
    try {
        auto record = is_strict_record(bytes) ? read_tagged<Record>(bytes.front(), bytes.subspan(1))
                                              : std::nullopt;
        return record && std::visit(Soundness(), *record) ? record : std::nullopt;
    } catch (const Malformed&) {
        return std::nullopt;
    }
}

} // namespace gcs::protocol::strict
