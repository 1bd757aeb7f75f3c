#include "protocol/admission/prices.hpp"

#include "protocol/channel/outbound.hpp"
#include "protocol/wire/contact.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {
namespace {

/// With a name as long as our own, and a key that a welcome has to spell out.
Entry entry_like(const Profile& self, PhoneNumber invitee) {
    Entry entry{{.incarnation = 1}, {.address = invitee, .name = self.name}};
    std::ranges::copy(hash(encode(invitee)), entry.node.key.bytes.begin());
    return entry;
}

std::size_t price_of_invitation(const Profile& self, const Group& group, PhoneNumber invitee,
                                const Capacities& capacities) {
    Invitation invitation{
        self, invitee, {}, {}, group.name, unless_usual(member_role(group.mode)), group.heartbeat};
    invitation.from.endpoints.reset();
    return parts_for(capacities, 1 + encode(invitation).size() + Signature::size);
}

std::size_t price_of_welcome(const Profile& self, const Group& group,
                             const std::vector<Entry>& entries, const Capacities& capacities) {
    const Welcome welcome{.group_name = group.name,
                          .heartbeat = group.heartbeat,
                          .settled = entries,
                          .ends = {self.key, entries.back().node.key}};
    return cost_alone(encode_record(welcome).size(), capacities);
}

// A strict group also has to agree on the seats. These two are fitted to the simulator's counts.

/// For each of the first members: what it asks, and the steps that the founder sends it.
Cost price_of_first_seat(std::size_t members) {
    const std::size_t here = (20 + 3 * members) / 10;
    return {here, here + 2};
}

std::size_t price_of_later_seat(std::size_t members) {
    return members * 23 / 10;
}

} // namespace

Cost price_of_founding(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities) {
    std::vector<Entry> entries{{{}, self}};
    std::size_t here = 0;
    for (const PhoneNumber invitee : invitees) {
        entries.push_back(entry_like(self, invitee));
        here += price_of_invitation(self, group, invitee, capacities);
    }
    here += invitees.size() * price_of_welcome(self, group, entries, capacities);
    const Cost seat = group.is_strict() ? price_of_first_seat(entries.size()) : Cost();
    return {here + invitees.size() * seat.here, here + invitees.size() * (1 + seat.in_all)};
}

Cost price_of_inviting(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities) {
    // The answer, and the first heartbeats between the newcomer and its neighbours.
    constexpr std::size_t of_others = 3;
    std::vector<Entry> entries;
    for (const auto& [member, entry] : group.view.entries()) {
        if (entry.is_live()) {
            entries.push_back(entry);
        }
    }
    std::size_t to_tell = group.others_with(Status::up, self.id()).size();
    Cost cost;
    for (const PhoneNumber invitee : invitees) {
        entries.push_back(entry_like(self, invitee));
        const std::size_t here = price_of_invitation(self, group, invitee, capacities) +
                                 price_of_welcome(self, group, entries, capacities) + to_tell++;
        cost.here += here;
        cost.in_all += here + of_others + (group.is_strict() ? price_of_later_seat(to_tell) : 0);
    }
    return cost;
}

} // namespace gcs::protocol
