#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/nearby/fix.hpp"
#include "protocol/nearby/outlook.hpp"

#include <memory>

namespace gcs::protocol::nearby {

class Neighbourhood;
class Postbag;
class Radio;

/// The nearby groups of a node. Their rosters are open groups; this adds the views within them.
/// Of those it saves only the last number, so each start is alone.
class Groups : Pinned {
public:
    Groups(Context& context, Peers& peers, const Membership& membership);
    ~Groups();

    void set_position(const std::optional<OwnPosition>& position);
    /// The roster has changed, or our place on it.
    void look_at(const GroupId& id);
    void leave_views();
    /// For a hello or a call. Returns false if it is nothing of ours.
    bool receive(ByteView packet, const Endpoint& source);

    /// Throws Refusal unless the message can be sent now, and in that view if one is given.
    Addressees check(const Group& group, const Content& content,
                     std::optional<ViewNumber> view) const;
    /// For one that check() has passed.
    MessageId send(const Group& group, const Content& content);

    /// Nothing unless we are on the roster and have a radio.
    std::optional<Outlook> outlook(const GroupId& id) const;
    /// Where the radio reaches a peer that shares a view with us.
    std::set<Endpoint> endpoints_of(const NodeId& peer) const;
    bool owes(const MessageId& message, const NodeId& peer) const;
    /// The messages that wait for the next view.
    std::vector<Waiting> waiting() const;

    /// Call it at the end of each step. Returns the peers that have come into a view.
    std::set<NodeId> take_arrivals();
    std::vector<Datagram> take_datagrams();

    void expire();
    Deadline deadline() const;

private:
    struct Joined {
        std::unique_ptr<Neighbourhood> neighbourhood;
        /// As of the last take_arrivals().
        ViewId view;
        std::vector<ShortId> members;
    };

    void leave_view(const GroupId& id);
    bool receive_hello(ByteView packet, const Endpoint& source);

    Context& context_;
    const Membership& membership_;
    std::optional<OwnPosition> position_;
    Table<GroupId, ViewNumber> numbers_;
    std::unique_ptr<Radio> radio_;
    std::unique_ptr<Postbag> postbag_;
    std::map<GroupId, Joined> joined_;
};

} // namespace gcs::protocol::nearby
