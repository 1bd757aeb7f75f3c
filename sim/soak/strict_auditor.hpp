#pragma once

#include "sim/soak/audit.hpp"
#include "sim/soak/tally.hpp"

namespace gcs::sim {

/// Checks a strict group by what its applications are told and shown. The properties have the names
/// that Macêdo and Assis Silva give them; docs/simulator.md lists them.
class StrictAuditor : public Audit {
public:
    StrictAuditor(World& world, std::string group);

    void send(Site& author, std::size_t size) override;
    void note_backup(const Site& site) override {
        backups_[site.index()] = listeners_[site.index()];
    }
    void note_restore(const Site& site, bool is_noticed) override;
    /// No agreement survives a voter that forgets, unawares, what too few others can tell it.
    bool can_do_without_notice(const Site& site) const override;

    /// The nodes have let go of their steps so far, as past their retention.
    void note_forgetting();

    // What users ask for has to pass through these, since it is what justifies a view.
    void leave(Site& site, bool at_once = false);
    void remove(Site& site, const protocol::MemberId& member);
    void move(Site& from, Site& to, bool with_state);
    /// Gives up all that the site has as down. What only they had delivered is forgotten.
    void rescue(Site& site);

    /// What does not hold yet of all that must once faults have stopped. Empty if nothing.
    std::string unsettled();
    /// The running member that knows the latest view, if there is any.
    Site* foremost();
    /// Whether too few of that member's view are left to go on.
    bool has_lost_majority();

    std::size_t messages_sent() const { return messages_.size(); }
    Tally tally();
    std::size_t views() const { return views_.size(); }
    std::size_t moves() const { return moves_; }

private:
    using MemberId = protocol::MemberId;
    using Position = protocol::Position;

    struct Sent {
        SiteIndex site = 0;
        MemberId member;
        Bytes content;
        /// False once the member has ceased to function as one that could know of it.
        bool is_owed = true;
        bool is_delivered_at_home = false;
        std::optional<Position> position;
        protocol::MessageId id;
        /// That in which it is delivered, or until then the one that its author had.
        protocol::ViewNumber view = 0;
        /// Where it has been delivered, and the members that a later step has shown to need it.
        std::set<SiteIndex> sites;
        std::set<MemberId> checked;
        /// Its author's node may lose it without a word, as by a restore, or has said that it has.
        bool may_vanish = false;
    };

    struct View {
        std::map<MemberId, protocol::NodeId> members;
        std::set<MemberId> out;
        MemberId coordinator;

        bool operator==(const View&) const = default;
    };

    using Progress = std::pair<protocol::ViewNumber, Position>;

    /// The application at one site. It goes along when its member moves.
    struct Listener {
        std::optional<MemberId> member;
        protocol::ViewNumber view = 0;
        /// The messages of this stay, with 0 where it was told that it has missed some.
        std::vector<Position> delivered;
        /// How many of those came before its latest view.
        std::size_t before_view = 0;
        /// The view from which on it is owed every message. 0 after it has been told that it lacks
        /// some.
        protocol::ViewNumber owed_from = 0;
        /// The first view of those from which on its node has had every step. 0 until there is one.
        protocol::ViewNumber here_since = 0;
        /// It has been restored, and has installed no view since.
        bool has_forgotten = false;
        /// It has not noticed that either.
        bool is_unaware = false;
        bool is_stopped = false;
        bool is_joining = false;
        std::set<protocol::NodeId> suspects;
        /// The latest view that its node knew of then.
        protocol::ViewNumber suspects_in = 0;

        Progress progress() const {
            return {view, delivered.empty() ? 0 : std::ranges::max(delivered)};
        }
    };

    struct Move {
        MemberId member;
        std::optional<Bytes> state;
        /// How many messages the member had delivered when it asked, and all that it had when it
        /// stopped.
        std::size_t in_state = 0;
        Listener stopped;
        /// The target then takes no more of the member's messages.
        bool is_target_restored = false;
    };

    void on_step(Site& site) override;
    void on_arrived(const Parcel& parcel) override { last_senders_[parcel.to] = parcel.from; }
    void on_event(Site& site, const protocol::Event& event) override;
    void check(const Site& site, const protocol::MessageEvent& event);
    void check(const Site& site, const protocol::ViewEvent& event);
    void check(const Site& site, const protocol::MoveEvent& event);
    void check(const protocol::DeliveryEvent& event);
    void check_drop_is_due(const Site& site);
    /// A message that the listener is owed before that position and has not had, if there is one.
    std::optional<Position> first_missed(const Listener& listener, Position before) const;
    void note_checked(const Listener& listener);
    std::string check_unordered();
    Progress furthest_of(const Site& site) const;
    bool is_known_without(const Site& site, protocol::ViewNumber view) const;
    void check_atomicity(const Site& site, protocol::ViewNumber next);
    void check_change(protocol::ViewNumber number);
    void check_single_location(const Site& site, const protocol::strict::Report& report);
    void release(const MemberId& member, std::optional<SiteIndex> written_at = std::nullopt);

    void forget_what_none_has(const std::vector<SiteIndex>& survivors);

    std::string check_membership(Site& foremost);
    std::string check_outsiders(Site& foremost, const std::set<protocol::NodeId>& in_view);
    std::string check_messages(const Site& site);
    Site* running(const protocol::NodeId& node);
    std::optional<protocol::strict::Report> report_of(const Site& site) const;

    World& world_;
    std::string group_;
    std::vector<Sent> messages_;
    std::map<Position, std::size_t> order_;
    std::map<protocol::ViewNumber, View> views_;
    /// What those delivered who installed this view and the next.
    std::map<protocol::ViewNumber, std::vector<Position>> between_views_;
    std::map<std::pair<MemberId, Position>, SiteIndex> delivered_at_;
    std::map<SiteIndex, Listener> listeners_;
    std::map<SiteIndex, Listener> backups_;
    /// In the stays that have ended.
    std::map<SiteIndex, Progress> reached_before_;
    std::map<SiteIndex, SiteIndex> last_senders_;

    /// Each of these justifies one change.
    std::multiset<protocol::NodeId> asked_to_join_;
    std::multiset<protocol::NodeId> suspected_;
    std::set<MemberId> asked_to_go_;
    /// Those that a view has used up, which count again if a rescue undoes it.
    std::multimap<protocol::ViewNumber,
                  std::pair<std::multiset<protocol::NodeId>*, protocol::NodeId>>
        used_;
    /// By source and target: the latest request, and the latest that has been put to the group.
    std::map<Network::Route, Move> moves_asked_;
    std::map<Network::Route, Move> moves_put_;
    std::set<std::pair<MemberId, protocol::NodeId>> asked_to_move_;
    /// The messages that each target has yet to be told of as carried.
    std::map<SiteIndex, std::deque<Position>> to_be_carried_;
    bool was_rescued_ = false;
    std::size_t moves_ = 0;
    std::size_t steps_ = 0;
};

} // namespace gcs::sim
