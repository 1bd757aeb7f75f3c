#pragma once

#include "sim/ground/survey.hpp"
#include "sim/soak/audit.hpp"
#include "sim/soak/deliveries.hpp"

namespace gcs::sim {

/// Checks the eight properties of section II.A of Huang, Julien and Roman, by the events that the
/// application gets and by the true tracks. It throws BrokenInvariant as soon as it can.
class NearbyAuditor : Observer {
public:
    NearbyAuditor(World& world, std::string group);

    /// Begins to look for views that should merge, until the field is cleared.
    void watch();
    /// These two do nothing at a site that has no view.
    void send(Site& author, std::size_t size);
    void send_to_all(Site& author);
    /// While a bound may be broken, a message may be lost if both ends are told, and views may
    /// split or stay apart as they like.
    void set_excused(bool is_excused);
    /// For when nothing is under way any more.
    void check_messages() const;
    void check_messages_to_all() const;

    /// Empty for a site that has none.
    Party view_of(const Site& site) const;
    std::size_t messages_sent() const { return messages_.size() + to_all_.size(); }
    /// Each counts once for each recipient that it missed.
    std::size_t messages_lost() const;
    Tally tally() const;
    std::size_t views() const { return views_.size(); }

private:
    using ViewId = protocol::nearby::ViewId;

    struct History {
        protocol::ViewNumber number = 0;
        /// Nothing from a start until its first view.
        std::optional<ViewId> view;
        Time view_since;
        Party roster;
        bool has_left = false;
        /// For each view from which it went on to another, whose messages it was warned of.
        std::map<ViewId, Party> unflushed;
        /// The turn of the last message from each author.
        std::map<SiteIndex, std::size_t> turns;
    };

    struct Message {
        SiteIndex author = 0;
        std::size_t turn = 0;
        ViewId view;
        Party recipients;
        Bytes content;
        bool is_excused = false;
        std::set<SiteIndex> delivered;
        std::map<SiteIndex, protocol::Delivery> fates;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_stop(Site& site) override { histories_[site.index()].view.reset(); }
    void note_roster(Site& site, const protocol::ViewEvent& event);
    void check_view(const Site& site, const protocol::NearbyEvent& event);
    void check_change(const Site& site, const Party& before, const Party& after,
                      const protocol::NearbyEvent& event) const;
    void check_delivery(const Site& site, const protocol::MessageEvent& event);
    void note_fate(const protocol::DeliveryEvent& event);
    void check_fate(const Message& message, SiteIndex recipient) const;
    void check_integration();
    std::string_view final_excuse(Deliveries::Index message,
                                  const Deliveries::Name& recipient) const;
    /// Since when all of them have been in their views and known each other, if they have.
    Deadline settled_since(const ViewId& one, const ViewId& other) const;

    SiteIndex site_of(const protocol::NodeId& node) const;
    Party party_of(const std::vector<protocol::Member>& members) const;
    std::string names_of(const Party& party) const;
    std::string name_of(const Message& message) const;

    World& world_;
    std::string group_;
    bool is_excused_ = false;
    /// When a bound was last broken, or a roster changed.
    Time disturbed_;
    std::map<SiteIndex, History> histories_;
    std::map<ViewId, Party> views_;
    std::map<protocol::MessageId, Message> messages_;
    /// Those to the whole roster.
    std::map<protocol::MessageId, Deliveries::Index> to_all_;
    Deliveries deliveries_;
    /// Since when each pair of views has had to merge.
    std::map<std::pair<ViewId, ViewId>, Time> mergeable_;
};

} // namespace gcs::sim
