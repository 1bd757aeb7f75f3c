#pragma once

#include "protocol/admission/gate.hpp"
#include "protocol/channel/channels.hpp"
#include "protocol/channel/held_packets.hpp"
#include "protocol/cluster/host.hpp"
#include "protocol/gateway/host.hpp"
#include "protocol/group_finder.hpp"
#include "protocol/ip/paths.hpp"
#include "protocol/liveness/liveness.hpp"
#include "protocol/liveness/recovery.hpp"
#include "protocol/nearby/groups.hpp"
#include "protocol/phones/switchboard.hpp"

#include <memory>

namespace gcs::protocol {

namespace gateway {
class Service;
} // namespace gateway

namespace cluster {
class Client;
class SharedNode;
} // namespace cluster

struct Effects {
    std::vector<Change> changes;
    std::vector<Event> events;
    std::vector<Datagram> datagrams;
    Drops drops;
};

struct PeerInfo {
    Profile profile;
    bool verified = false;
    bool key_changed = false;
    /// Its key is new for its number, and the user has not accepted that yet.
    bool awaits_trust = false;
    Link link = Link::none;
    /// That of the path, while it works.
    std::optional<Endpoint> endpoint;
    /// Nothing if we know of it only through others.
    std::optional<Duration> heard_ago;
};

/// The protocol core: a deterministic state machine with no I/O.
///
/// One step is advance(), then any inputs, then take_effects(). The caller makes the effects
/// durable, along with every packet that it took, before anything leaves the process. A node that
/// is made anew from the changes so far carries on where the old one stopped.
///
/// Groups and members are given as a user types them. A request that cannot be carried out throws
/// Refusal and changes nothing.
class Node final : Audience, ViewHost, PathHost, strict::Host, gateway::Host, Pinned {
public:
    Node(Settings settings, const Seed& seed, SavedState saved, Random& random, Time now);
    ~Node() override;

    /// Sets the time, which never goes back, and fires the timers that are due.
    void advance(Time now);
    Deadline deadline() const;
    Effects take_effects();
    /// The machine has been off. If the clock has not counted that time, a heartbeat may be due.
    void switched_on(bool time_is_counted);
    /// The saved state is a copy, and may be older than what this node has told others.
    void note_restore();

    /// Lets go of the messages that have been kept for others since before that time.
    void forget_older_than(Time time);
    /// Since when the oldest such message has been kept.
    std::optional<Time> oldest_kept() const;

    // The links.
    /// The groups are told if that changes how they reach us. It may come before advance(), whose
    /// timers need a number.
    void set_numbers(std::vector<OwnNumber> numbers, Time now);
    /// Whether any modem is on a network, as far as they can tell.
    void set_link(bool usable);
    /// Whether any modem may pay for ordinary messages.
    void set_budget(bool has_some);
    /// Any SMS or report at all has arrived, which shows that we can be reached.
    void heard_network();
    /// `origin` comes back in an UnopenedEvent if the packet turns out not to be ours. Returns
    /// whether it has opened. `sender` is as the network gave it.
    bool receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender = {});
    /// Returns false for one that is dropped: junk, a replay, or a stranger's.
    bool receive_datagram(ByteView packet, const Endpoint& source);
    /// Call it when a modem is free, and not sooner: whatever has queued up shares the packet.
    std::optional<Outgoing> next_packet(const Opening& opening);
    void settle(ByteView receipt, Fate fate);
    /// Nothing if there is no usable fix. It is not saved.
    void set_position(const std::optional<nearby::OwnPosition>& position) {
        nearby_.set_position(position);
    }
    /// For its last step, so that the others need not find out that it has stopped.
    void leave_views() { nearby_.leave_views(); }
    /// A plain SMS. Returns false if it is left to the application.
    bool receive_text(const TextFromPhone& text);
    /// The application has sent a plain SMS. If that is to a phone of ours, its answer is no
    /// message.
    void note_plain_text(std::string_view recipient);
    /// Call it at the end of each step. The caller stores it with the effects.
    Post take_post() { return guestbook_.take_post(); }

    // The application.
    GroupInfo create(const std::string& name, const std::set<PhoneNumber>& invitees,
                     std::optional<Duration> heartbeat = std::nullopt, Duration wait = {},
                     Mode mode = Mode::open);
    GroupInfo invite(std::string_view group, const std::set<PhoneNumber>& invitees);
    /// What those two cost if all accept. They refuse what those would.
    Cost cost_of_creating(const std::string& name, const std::set<PhoneNumber>& invitees, Mode mode,
                          const Capacities& capacities) const;
    Cost cost_of_inviting(std::string_view group, const std::set<PhoneNumber>& invitees,
                          const Capacities& capacities) const;
    GroupInfo accept(std::string_view group, Consent consent = {});
    void decline(std::string_view group);
    std::string ticket(std::string_view group, Duration lifetime = offer_lifetime);
    GroupInfo join(std::string_view ticket, Consent consent = {});
    GroupInfo join(const std::string& group, const std::vector<PhoneNumber>& via,
                   Consent consent = {});
    /// A gateway group. A node that is in one already stays with its gateway, whichever is named.
    GroupInfo join_at_gateway(const std::string& group, std::optional<std::string_view> gateway);
    /// A gateway can approve in a gateway group without being a member of it.
    GroupInfo approve(std::string_view group, std::string_view member);
    GroupInfo add_phone(std::string_view group, const Phone& phone);
    /// Also withdraws the invitation of a phone.
    GroupInfo remove(std::string_view group, std::string_view member);
    /// Also gives up a join that is under way. A strict group has to agree, unless it is `at_once`.
    void leave(std::string_view group, bool at_once = false);
    // These three are for strict groups.
    GroupInfo move(std::string_view group, PhoneNumber to,
                   std::optional<Bytes> state = std::nullopt);
    GroupInfo cancel_move(std::string_view group);
    GroupInfo rescue(std::string_view group, const std::vector<std::string>& without);
    // These four are for gateway groups.
    /// Takes all of them along.
    void change_gateway(std::string_view gateway);
    void follow_moves(std::string_view group, bool follows);
    /// Asks the gateway for the view, with where each member is now.
    void retrieve(std::string_view group);
    /// To each node of the view that has a number, and through no gateway.
    MessageId send_direct(std::string_view group, const Content& content, Urgency urgency);
    /// To the cluster that is this node's gateway.
    MessageId request(const Content& content, Forwarding forwarding);
    void set_wait(std::string_view group, Duration wait);
    /// As the paths are now.
    Cost cost(std::string_view group, const Content& content, const Capacities& capacities,
              Urgency urgency = Urgency::ordinary) const;
    std::size_t cost_direct(std::string_view group, const Content& content,
                            const Capacities& capacities) const;
    /// What this node's own phones would get of it, at a price that the link knows.
    std::vector<TextToPhone> copies(std::string_view group, const Content& content) const;
    /// In a nearby group, to the whole roster. `forwarding` counts only in a gateway group.
    MessageId send(std::string_view group, const Content& content,
                   Urgency urgency = Urgency::ordinary,
                   Forwarding forwarding = Forwarding::uniform);
    /// To the view of a nearby group. If a number is given, only if it is that of the view.
    MessageId send_nearby(std::string_view group, const Content& content,
                          std::optional<ViewNumber> view = std::nullopt);
    /// Whom that would go to. It refuses what that would.
    nearby::Addressees addressees(std::string_view group, const Content& content,
                                  std::optional<ViewNumber> view = std::nullopt) const;
    /// Withdraws those of the messages that are unsent(), and returns them.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);
    /// Asks the members that have not confirmed this message of ours whether they have it.
    void ask_about(const GroupId& group, const MessageId& message);
    PeerInfo trust(std::string_view peer);
    /// Tells each group not to expect us for so long. Zero says that we are back.
    void go_away(Duration duration);

    const PublicKey& key() const { return context_.identity.key(); }
    GroupInfo show(std::string_view group) const { return finder_.describe(finder_.find(group)); }
    /// Those whom a rescue of a strict group has to name.
    std::vector<Member> missing(std::string_view group) const {
        return strict_.missing(finder_.find_strict(group));
    }
    std::vector<GroupInfo> groups() const { return finder_.current(); }
    /// Those for whom a message of ours is still queued or unconfirmed.
    std::vector<Profile> still_owed(const GroupId& group, const MessageId& message) const;
    std::optional<nearby::Outlook> outlook(const GroupId& group) const {
        return nearby_.outlook(group);
    }
    gateway::Report gateways() const;
    /// Nothing unless this node's gateway is a cluster.
    std::optional<cluster::Attachment> cluster_attachment() const;
    /// Whether that is the name or number of a gateway in the settings, this one included.
    bool knows_gateway(std::string_view typed) const;
    Neighbours neighbours(const GroupId& group) const;
    /// Who watches each node of the circle. Empty unless we are a member.
    std::map<NodeId, std::set<NodeId>> watchers(const GroupId& group) const;
    /// Nothing if we do not know the group. It is good until the next input.
    std::optional<Labels> labels(const GroupId& group) const;
    /// The member that a node holds, not counting its phones.
    Member member_at(const GroupId& group, const NodeId& node) const;
    /// A phone that is or was located here.
    Member guest(const GroupId& group, const Phone& phone) const;
    bool has_ip() const { return context_.settings.ip.has_value(); }
    /// Throws Refusal if this node could not write to a number, and be answered.
    void require_number() const { context_.own.require_number(); }
    bool is_connected() const override { return liveness_.connectivity().is_connected(); }
    /// With the delay that has been learned of the network, or of that peer.
    Timers timers() const { return context_.timers(); }
    Timers timers(const NodeId& peer) const { return context_.timers(peer); }
    /// How many records wait for a link.
    std::size_t backlog() const { return channels_.outbound().backlog(); }
    std::vector<Waiting> waiting() const;
    /// Those that have not begun to leave for anybody.
    std::set<MessageId> unsent() const;
    /// How many SMS go_away() takes, at most.
    std::size_t cost_of_going_away(const Capacities& capacities) const;
    /// Whether no member of our groups has to be reached by SMS just now.
    bool needs_no_sms() const;
    /// Those at which we reach the other members of our groups.
    std::set<PhoneNumber> numbers_of_members() const;
    GroupLabel label(const GroupId& group) const;
    PeerInfo peer(const NodeId& node) const;
    std::vector<PeerInfo> peers() const;
    /// A key that waits for trust comes before the one that it would replace.
    PeerInfo find_peer(std::string_view typed) const;

private:
    /// It runs a node whose links are elsewhere, and so works the channels itself.
    friend class cluster::SharedNode;

    bool open(ByteView packet);
    void handle(const Contact& contact, ByteView packet);
    void find_again(const Invitation& invitation);
    bool is_passed_on(const Profile& from, PhoneNumber to) const;
    void handle(Answer answer, ByteView packet);
    bool take_record(const StreamId& from, ByteView bytes);
    bool take_group_record(const StreamId& from, const Record& record);
    bool take_cluster_record(const NodeId& from, ByteView bytes);
    void begin_stay(const StreamId& from, const Welcome& welcome, bool is_target);
    bool handle(const Group& group, const NodeId& from, const Record& record);
    std::optional<std::uint32_t> current_stay(const GroupId& group) const;
    void take_bulletin(const NodeId& from, const Bulletin& bulletin);
    void follow_up();
    void follow_views(const std::map<GroupId, bool>& changed);
    void follow_arrival();
    bool follow_keys();
    void follow_restore();
    bool follow_recovery();
    void recover();
    MessageId speak(const Group& group, const MemberId& author, const Content& content,
                    Urgency urgency);

    void note_sms(const Channels::Arrival& arrival);
    std::optional<Outgoing> next_answer_by_sms(const Opening& opening);
    bool receive_letter(ByteView packet, const Endpoint& source);
    std::size_t count_sms_recipients(const Group& group) const;
    std::size_t count_by_sms(const std::vector<NodeId>& nodes) const;
    Link link_to(const NodeId& peer) const;
    void follow_links();
    void follow_connection();
    void explore_paths();
    void doubt_paths_beyond_view(const Group& group);
    void fill_paths();
    void require_new_name(const std::string& group) const;
    GroupId find_gateway_group(std::string_view group) const;
    GroupInfo remove_at_gateway(const GroupId& group, std::string_view member);
    std::size_t count_path_peers(Reach least) const;
    bool has_no_witness() const;
    void stand_in_for_monitors();
    void count_missed_pings();

    bool is_welcome(const StreamId& stream) const override;
    bool is_welcome_anywhere(const NodeId& peer) const override;
    bool has_link(const StreamId& stream) const override;
    bool is_reachable(const StreamId& stream) const override;
    bool is_absent(const NodeId& peer) const override;
    void found_restored(const NodeId& peer) override;
    bool pays_for_messages() const override { return has_budget_; }
    bool can_text(const NodeId& peer) const override;
    bool needs_sms(const NodeId& peer) const override;
    bool has_path(const NodeId& peer) const override;
    bool has_way_to(const NodeId& peer) const override;
    void explore(const NodeId& peer) override;
    void inquire(const StreamId& id) override { liveness_.monitor().inquire(id); }
    void withdraw_invitation(const GroupId& group, PhoneNumber invitee) override {
        sponsor_.withdraw_invitation(group, invitee);
    }
    void entry_changed(const Group& group, const Entry& entry) override;
    Positions positions(const GroupId& group) const override;
    Positions start_of(const StreamId& newcomer) const override {
        return multicast_.start_of(newcomer);
    }
    std::optional<std::set<Endpoint>> endpoints_of(const NodeId& peer) const override;
    std::vector<Bytes> introductions_to(const NodeId& peer) const override;
    void settle_packet(ByteView receipt, Fate fate) override;
    void path_works(const NodeId& peer) override;
    void path_failed(const NodeId& peer, std::optional<Time> lost_since) override;

    Context context_;
    Peers peers_;
    Channels channels_;
    HeldPackets held_;
    Membership membership_;
    Multicast multicast_;
    strict::Groups strict_;
    Liveness liveness_;
    Recovery recovery_;
    Letters letters_;
    Gate gate_;
    Sponsor sponsor_;
    Joiner joiner_;
    Guestbook guestbook_;
    Hosting hosting_;
    Switchboard switchboard_;
    /// Held so that those who include this file need not read all of its parts.
    std::unique_ptr<gateway::Service> gateway_;
    GroupFinder finder_;
    nearby::Groups nearby_;
    Paths paths_;
    std::unique_ptr<cluster::Client> cluster_client_;
    /// Set while a cluster runs this node.
    cluster::Host* cluster_host_ = nullptr;
    bool has_usable_modem_ = true;
    bool has_budget_ = true;
    std::map<NodeId, GroupId> probed_by_sms_;
    /// The peers that have shown within this step that we were restored from a backup.
    std::set<NodeId> restore_witnesses_;
    /// When that last made us leave our epochs.
    std::optional<Time> epochs_left_;
    /// How many keys the held packets have been tried with.
    std::size_t keys_tried_;
    /// Their signals wait until the records that came with them have been read.
    std::vector<Channels::Arrival> arrivals_;
};

} // namespace gcs::protocol
