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
    /// Send a message to the author's view, or to the whole roster. Both do nothing at a site that
    /// has no view.
    void send(Site& author, std::size_t size);
    void send_to_all(Site& author);
    /// Sets whether a bound may be broken. While it may, a message may be lost if both ends are
    /// told, and views may split or stay apart as they like.
    void set_excused(bool is_excused);
    /// Check that the messages have arrived. To be called when nothing is under way any more.
    void check_messages() const;
    void check_messages_to_all() const;

    /// The members of the site's view. Empty for a site that has no view.
    Party view_of(const Site& site) const;
    std::size_t messages_sent() const { return messages_.size() + to_all_.size(); }
    /// Counts each lost message once for each recipient that it missed.
    std::size_t messages_lost() const;
    Tally tally() const;
    std::size_t views() const { return views_.size(); }

private:
    using ViewId = protocol::nearby::ViewId;

    struct History {
        protocol::ViewNumber number = 0;
        /// The site's present view. Nothing from a start until its first view.
        std::optional<ViewId> view;
        Time view_since;
        Party roster;
        bool has_left = false;
        /// For each view from which the site went on to another, the authors whose messages it was
        /// warned that it may lack.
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
    /// Since when all members of the two views have been in them and known each other, if they
    /// have.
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
    /// The messages to the whole roster.
    std::map<protocol::MessageId, Deliveries::Index> to_all_;
    Deliveries deliveries_;
    /// Since when each pair of views has had to merge.
    std::map<std::pair<ViewId, ViewId>, Time> mergeable_;
};

} // namespace gcs::sim
