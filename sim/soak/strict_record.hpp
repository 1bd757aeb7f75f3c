#pragma once

#include "sim/soak/audit.hpp"

namespace gcs::sim {

/// What the checks of a strict group have noted of a run so far.
struct StrictRecord {
    using MemberId = protocol::MemberId;
    using Position = protocol::Position;

    struct Sent {
        SiteIndex site = 0;
        MemberId member;
        Bytes content;
        /// Whether the author's member must deliver the message. False once the member has ceased
        /// to function as one that could know of it.
        bool is_owed = true;
        bool is_delivered_at_home = false;
        std::optional<Position> position;
        protocol::MessageId id;
        /// The view in which the message is delivered, or until then the one that its author had.
        protocol::ViewNumber view = 0;
        /// The sites that have delivered the message, and the members that a later step has shown
        /// to need it.
        std::set<SiteIndex> sites;
        std::set<MemberId> checked;
        /// Whether the author's node may lose the message silently, as by a restore, or has said
        /// that it has lost it.
        bool may_vanish = false;
        /// Whether the node that the member has left has reported the message as failed.
        bool is_given_up = false;
    };

    struct View {
        std::map<MemberId, protocol::NodeId> members;
        std::set<MemberId> out;
        MemberId coordinator;

        bool operator==(const View&) const = default;
    };

    using Progress = std::pair<protocol::ViewNumber, Position>;

    /// The application at one site. The listener goes along when its member moves.
    struct Listener {
        std::optional<MemberId> member;
        protocol::ViewNumber view = 0;
        /// The positions delivered in this membership, with 0 where the listener was told that it
        /// has missed some.
        std::vector<Position> delivered;
        /// How many of `delivered` came before the latest view.
        std::size_t before_view = 0;
        /// The first view from which the listener is owed every message. 0 after it has been told
        /// that it lacks some.
        protocol::ViewNumber owed_from = 0;
        /// The first view from which the listener's node has had every step. 0 until there is one.
        protocol::ViewNumber here_since = 0;
        /// Whether the node has been restored, and has installed no view since.
        bool has_forgotten = false;
        /// Whether the node has been restored, and has not noticed.
        bool is_unaware = false;
        bool is_stopped = false;
        bool is_joining = false;
        std::set<protocol::NodeId> suspects;
        /// The latest view that the node knew of when `suspects` was noted.
        protocol::ViewNumber suspects_in = 0;

        Position highest() const { return delivered.empty() ? 0 : std::ranges::max(delivered); }
        Progress progress() const { return {view, highest()}; }
    };

    struct Move {
        MemberId member;
        std::optional<Bytes> state;
        /// How many messages the member had delivered when it asked to move, and its listener as it
        /// was when it stopped.
        std::size_t in_state = 0;
        Listener stopped;
        /// Whether the target has been restored, and so takes no more of the member's messages.
        bool is_target_restored = false;
    };

    std::optional<protocol::StrictStanding> report_of(const Site& site) const;
    void release(const MemberId& member, std::optional<SiteIndex> written_at = std::nullopt);
    /// The running member that knows the latest view, if there is any.
    Site* most_current_site();
    Site* running(const protocol::NodeId& node);
    Progress furthest_of(const Site& site) const;
    bool is_known_without(const Site& site, protocol::ViewNumber view) const;

    World& world;
    std::string group;
    std::vector<Sent> messages;
    std::map<Position, std::size_t> order;
    std::map<protocol::ViewNumber, View> views;
    /// For each view, the positions delivered in it by the members that installed both it and the
    /// next.
    std::map<protocol::ViewNumber, std::vector<Position>> between_views;
    std::map<std::pair<MemberId, Position>, SiteIndex> delivered_at;
    std::map<SiteIndex, Listener> listeners;
    std::map<SiteIndex, Listener> backups;
    /// How far each site came in its memberships that have ended.
    std::map<SiteIndex, Progress> reached_before;
    std::map<SiteIndex, SiteIndex> last_senders;
    /// Requests and suspicions. Each justifies one change of the view.
    std::multiset<protocol::NodeId> asked_to_join;
    std::multiset<protocol::NodeId> suspected;
    std::set<MemberId> asked_to_go;
    /// The requests and suspicions that each view has used up, which count again if a rescue undoes
    /// the view.
    std::multimap<protocol::ViewNumber,
                  std::pair<std::multiset<protocol::NodeId>*, protocol::NodeId>>
        used;
    /// By source and target: the latest request, and the latest that has been put to the group.
    std::map<Network::Route, Move> moves_asked;
    std::map<Network::Route, Move> moves_put;
    std::set<std::pair<MemberId, protocol::NodeId>> asked_to_move;
    /// The messages that each target has yet to be told of as carried.
    std::map<SiteIndex, std::deque<Position>> to_be_carried;
    bool was_rescued = false;
};

} // namespace gcs::sim
