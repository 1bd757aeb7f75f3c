#include "protocol/group/plausibility.hpp"

#include "common/overloaded.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {

bool is_plausible(const Version& claimed, const Entry* known) {
    const auto is_near = [](std::uint64_t counter, std::uint64_t ours) {
        return counter <= ours + limits::incarnation_leap;
    };
    // A node carries its incarnation from group to group, so a newcomer's can have any value.
    return known == nullptr || (is_near(claimed.incarnation, known->incarnation) &&
                                is_near(claimed.readmissions, known->readmissions));
}

bool is_plausible(const Record& record, const Group& group, const NodeId& sender,
                  const Sequencer& sequencer) {
    const auto may_have_sent = [&](const ShortId& author, std::uint64_t number) {
        return number <=
               std::uint64_t{sequencer.position({group.id, author})} + limits::message_leap;
    };
    const auto may_be = [&](const Entry& entry) {
        return is_plausible(entry, group.view.find(entry.member())) &&
               may_have_sent(short_id(entry.member()), entry.last_message.value_or(0));
    };
    const auto may_hold = [&](const auto& row) {
        const auto& [member, state] = row;
        return is_plausible(state, group.view.find(member)) &&
               may_have_sent(member, state.position);
    };
    return std::visit(
        Overloaded{
            [&](const Message& message) {
                return may_have_sent(short_id(own_member(sender)), message.number);
            },
            [&](const Relay& relay) { return may_have_sent(relay.author, relay.message.number); },
            [&](const ViewChange& change) { return std::ranges::all_of(change.entries, may_be); },
            [&](const Welcome& welcome) { return std::ranges::all_of(welcome.entries(), may_be); },
            [&](const Summary& summary) { return std::ranges::all_of(summary.rows, may_hold); },
            [&](const Renumbering& any) { return may_have_sent(any.author, any.present.number); },
            [&](const UrgentNext& any) {
                return may_have_sent(short_id(own_member(sender)), any.number);
            },
            [&](const Ask& ask) { return may_have_sent(ask.author, ask.first); },
            [](const PrivateMessage&) { return true; }, [](const ReleaseNote&) { return true; },
            [&](const Done& done) {
                return may_have_sent(done.author, std::max(done.through, done.gone));
            }},
        record);
}

} // namespace gcs::protocol
