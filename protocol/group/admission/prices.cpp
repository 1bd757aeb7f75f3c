#include "protocol/group/admission/prices.hpp"

#include "protocol/transport/channel/outbound.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {
namespace {

/// A made-up entry for an invitee, with a name as long as our own and a key that a welcome has to
/// spell out.
Entry entry_like(const Profile& self, PhoneNumber invitee) {
    Entry entry{{.incarnation = 1}, {.address = invitee, .name = self.name}};
    std::ranges::copy(hash(encode(invitee)), entry.node.key.bytes.begin());
    return entry;
}

std::size_t price_of_invitation(const Profile& self, const Group& group, PhoneNumber invitee,
                                const Capacities& capacities) {
    Invitation invitation{
        self, invitee, {}, {}, group.name, unless_usual(join_kind_of(group.mode)), group.heartbeat};
    invitation.from.endpoints.reset();
    return parts_for(capacities, 1 + encode(invitation).size() + Signature::size);
}

std::size_t price_of_welcome(const Profile& self, const Group& group,
                             const std::vector<Entry>& entries, const Capacities& capacities) {
    // The grants are priced as a complete list of the founder, one list for those who were in
    // before, and one for the newcomers.
    std::vector<GrantList> lists;
    if (group.roles) {
        lists.resize(group.view.live_count() > 1 ? 3 : 2);
        lists.back().grants.resize(entries.size());
    }
    const Welcome welcome{.group_name = group.name,
                          .heartbeat = group.heartbeat,
                          .settled = entries,
                          .ends = {self.key, entries.back().node.key},
                          .grants = lists};
    return cost_alone(encode_record(welcome).size(), capacities);
}

} // namespace

Cost price_of_founding(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities,
                       const GroupProtocol& mode) {
    std::vector<Entry> entries{{{}, self}};
    std::size_t here = 0;
    for (const PhoneNumber invitee : invitees) {
        entries.push_back(entry_like(self, invitee));
        here += price_of_invitation(self, group, invitee, capacities);
    }
    here += invitees.size() * price_of_welcome(self, group, entries, capacities);
    const Cost seat = mode.price_of_first_admission(entries.size());
    return {here + invitees.size() * seat.here, here + invitees.size() * (1 + seat.in_all)};
}

Cost price_of_inviting(const Profile& self, const Group& group,
                       const std::set<PhoneNumber>& invitees, const Capacities& capacities,
                       const GroupProtocol& mode) {
    // The SMS that others pay: the answer, and the first heartbeats between the newcomer and its
    // neighbours.
    constexpr std::size_t of_others = 3;
    std::vector<Entry> entries =
        those_of(std::views::values(group.view.entries()), &Entry::is_live);
    std::size_t to_tell = group.others_with(Status::up, self.id()).size();
    Cost cost;
    for (const PhoneNumber invitee : invitees) {
        entries.push_back(entry_like(self, invitee));
        const std::size_t here = price_of_invitation(self, group, invitee, capacities) +
                                 price_of_welcome(self, group, entries, capacities) +
                                 to_tell++ * (group.roles ? 2 : 1);
        cost.here += here;
        cost.in_all += here + of_others + mode.price_of_later_admission(to_tell);
    }
    return cost;
}

} // namespace gcs::protocol
