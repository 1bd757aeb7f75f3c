#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/modes/nearby/known_rosters.hpp"
#include "protocol/modes/nearby/member_locations.hpp"
#include "protocol/modes/nearby/radio.hpp"

namespace gcs::protocol::nearby {

/// This node in one nearby group: what all the parts that serve it share.
struct LocalState : Pinned {
    LocalState(Context& node, const Membership& groups, Radio& link, const GroupId& id,
               const std::optional<OwnPosition>& position)
        : context(node), membership(groups), radio(link), group(id),
          rules(node.settings.nearby.value().rules), self(short_id(own_member(node.id()))),
          locations(node, position) {
        read_roster();
    }

    Time now() const { return context.now; }
    const Group& roster() const { return membership.groups().at(group); }

    /// Whether the member is a node of the roster, up or down. Nobody else is told or believed
    /// anything.
    bool knows(const ShortId& member) const {
        const Entry* entry = roster().view.find(member);
        return entry != nullptr && entry->is_live() && !entry->guest;
    }
    bool knows_all(const View& view) const {
        return std::ranges::all_of(view.members, std::bind_front(&LocalState::knows, this));
    }

    void read_roster() {
        Members nodes;
        for (const auto& [id, entry] : roster().view.entries()) {
            if (knows(short_id(id))) {
                nodes.push_back(short_id(id));
            }
        }
        rosters.set_own(std::move(nodes));
    }

    void send(const ShortId& member, const Call& call) const {
        if (const auto endpoint = locations.endpoint_of(member)) {
            answer({member, *endpoint}, call);
        }
    }
    void answer(const Caller& caller, const Call& call) const {
        if (knows(caller.member) && caller.member != self) {
            radio.send(roster().view.find(caller.member)->node.id(), caller.source, group, call);
        }
    }

    /// An id for a view that follows those up to this number.
    ViewId id_after(ViewNumber number) const {
        return {number + 1, context.random.draw<ViewId::Tag>()};
    }

    Context& context;
    const Membership& membership;
    Radio& radio;
    GroupId group;
    const Rules& rules;
    ShortId self;
    MemberLocations locations;
    KnownRosters rosters;
};

} // namespace gcs::protocol::nearby
