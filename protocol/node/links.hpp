#pragma once

#include "protocol/group/phones/post.hpp"
#include "protocol/modes/nearby/fix.hpp"
#include "protocol/transport/channel/channels.hpp"

namespace gcs::protocol {

struct NodeParts;

/// A node's side towards its modems and sockets: what arrives, and which link carries what.
class Links {
public:
    explicit Links(NodeParts& node) : node_(node) {}

    /// Sets this node's numbers, and tells the groups if that changes how they reach us. It may be
    /// called before Node::advance(), whose timers need a number.
    void set_numbers(std::vector<OwnNumber> numbers, Time now);
    /// Sets whether any modem is on a network, as far as the modems can tell.
    void set_link(bool usable);
    /// Sets whether any modem may pay for ordinary messages.
    void set_budget(bool has_some);
    /// Notes that an SMS or a report of any kind has arrived, which shows that we can be reached.
    void heard_network();
    /// Sets this node's position, or nothing if there is no usable fix. The position is not saved.
    void set_position(const std::optional<nearby::OwnPosition>& position);
    /// Leaves the nearby views, so that the others need not find out that this node has stopped.
    void leave_views();

    /// Takes a packet that has come by SMS, and returns whether it has opened. `origin` comes back
    /// in an UnopenedEvent if the packet turns out not to be ours. `sender` is as the network gave
    /// it.
    bool receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender = {});
    /// Returns false for a datagram that is dropped: junk, a replay, or a stranger's.
    bool receive_datagram(ByteView packet, const Endpoint& source);
    /// Takes a plain SMS. Returns false if it is left to the application.
    bool receive_text(const TextFromPhone& text);
    /// Notes that the application has sent a plain SMS. If the recipient is a phone of ours, its
    /// answer is not passed on as a message to a group.
    void note_plain_text(std::string_view recipient);
    /// Notes that a text of take_post() that belongs to no group, such as an invitation, has
    /// failed.
    void note_failed_text(PhoneNumber phone, const std::string& reason);

    /// The next packet to send by SMS. Call it when a modem is free, and not sooner: whatever has
    /// queued up shares the packet.
    std::optional<Outgoing> next_packet(const Opening& opening);
    void settle(ByteView receipt, Fate fate);
    /// Returns the texts for phones. Call it at the end of each step, and store them with the
    /// effects.
    Post take_post();

    // Tells the Liveness which links work now. This is for the node's own use.
    void follow_links();
    /// Sends all that the IP paths will take.
    void fill_paths();

    bool is_connected() const;
    /// How many records wait for a link.
    std::size_t backlog() const;

private:
    void follow_connection();
    void note_sms(const Channels::Arrival& arrival);
    std::optional<Outgoing> next_answer_by_sms(const Opening& opening);
    bool receive_contact(ByteView packet, const Endpoint& source);

    NodeParts& node_;
    bool has_usable_modem_ = true;
    /// The peers that have probed us by SMS while a path seemed to work, each with the group.
    std::map<NodeId, GroupId> probed_by_sms_;
};

} // namespace gcs::protocol
