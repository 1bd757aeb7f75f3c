#pragma once

#include "protocol/modes/nearby/fix.hpp"
#include "protocol/modes/nearby/overview.hpp"
#include "protocol/modes/open/groups.hpp"

#include <memory>

namespace gcs::protocol::nearby {

class Neighbourhood;
class DeliveryTracker;
class Radio;

/// The nearby groups of a node. Their rosters are open groups, and this class adds the views within
/// them. Of the views it saves only the last number, so after each start the node is alone in its
/// view.
class Groups final : public open::Groups {
public:
    explicit Groups(GroupParts& node);
    ~Groups() override;

    Quote quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const override;
    MessageId send(const GroupId& id, const Draft& draft) override;
    std::vector<Waiting> waiting() const override;
    bool owes(const StreamId& to, const MessageId& message) const override;
    void roster_changed(const GroupId& id) override;
    void end_step() override;

    /// Nothing unless we are on the roster and have a radio.
    std::optional<Overview> overview(const GroupId& id) const;

    // Sets this node's position in all its nearby groups. Throws Refusal for an unsound fix.
    void set_position(const std::optional<OwnPosition>& position);
    void leave_views();
    /// Takes a hello or a call. Returns false if the packet is for no group of ours, or is a call
    /// from a node that is not on the roster.
    bool receive_by_radio(ByteView packet, const Endpoint& source);
    /// Where the radio reaches a peer that shares a view with us.
    std::set<Endpoint> endpoints_of(const NodeId& peer) const;
    std::vector<Datagram> take_datagrams();
    /// The radio's timers fire several times a second, and so are kept apart from those of the
    /// node.
    void expire_radio();
    Deadline radio_deadline() const;

private:
    struct Joined {
        std::unique_ptr<Neighbourhood> neighbourhood;
        /// The view's id and members as of the last end_step().
        ViewId view;
        std::vector<ShortId> members;
    };

    /// Throws Refusal unless the draft can be sent to the view now.
    Addressees addressees(const Group& group, const Draft& draft) const;
    void leave_view(const GroupId& id);
    bool receive_hello(ByteView packet, const Endpoint& source);

    Context& context_ = node_.context;
    const Membership& membership_ = node_.membership;
    std::optional<OwnPosition> position_;
    Table<GroupId, ViewNumber> numbers_;
    std::unique_ptr<Radio> radio_;
    std::unique_ptr<DeliveryTracker> tracker_;
    std::map<GroupId, Joined> joined_;
};

} // namespace gcs::protocol::nearby
