#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/nearby/acquaintance.hpp"
#include "protocol/nearby/atlas.hpp"
#include "protocol/nearby/radio.hpp"

namespace gcs::protocol::nearby {

/// This node in one nearby group: what all the parts that serve it share.
struct Station : Pinned {
    Station(Context& node, const Membership& rosters, Radio& link, const GroupId& id,
            const std::optional<OwnPosition>& position)
        : context(node), membership(rosters), radio(link), group(id),
          rules(node.settings.nearby.value().rules), self(short_id(own_member(node.id()))),
          atlas(node, position) {
        read_roster();
    }

    Time now() const { return context.now; }
    const Group& roster() const { return membership.groups().at(group); }

    /// Whether it is a node of the roster, up or down. No other is told or believed anything.
    bool knows(const ShortId& member) const {
        const Entry* entry = roster().view.find(member);
        return entry != nullptr && entry->is_live() && !entry->guest;
    }
    bool knows_all(const View& view) const {
        return std::ranges::all_of(view.members, std::bind_front(&Station::knows, this));
    }

    void read_roster() {
        Members nodes;
        for (const auto& [id, entry] : roster().view.entries()) {
            if (knows(short_id(id))) {
                nodes.push_back(short_id(id));
            }
        }
        acquaintance.set_own(std::move(nodes));
    }

    void send(const ShortId& member, const Call& call) const {
        if (const auto endpoint = atlas.endpoint_of(member)) {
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
    Atlas atlas;
    Acquaintance acquaintance;
};

} // namespace gcs::protocol::nearby
