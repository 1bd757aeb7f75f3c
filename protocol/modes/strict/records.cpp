#include "protocol/modes/strict/records.hpp"

#include "protocol/modes/strict/soundness.hpp"
#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::strict {
namespace {

constexpr std::uint8_t first_type = 0x20;
constexpr std::uint8_t last_type = 0x3F;

constexpr unsigned rescue_bit = 8;
constexpr unsigned round_shift = 9;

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
    return write_tagged(record);
}

std::optional<Record> read_record(ByteView bytes) {
    auto record = read_tagged<Record>(bytes);
    return record && is_sound(*record) ? std::move(record) : std::nullopt;
}

} // namespace gcs::protocol::strict
