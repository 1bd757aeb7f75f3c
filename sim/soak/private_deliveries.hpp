#pragma once

#include "sim/soak/open_deliveries.hpp"

namespace gcs::sim {

/// Follows the private messages of a group with a roster. Beyond what Deliveries checks, each may
/// reach only the members that it is for, and must be marked as private there.
class PrivateDeliveries : Observer {
public:
    PrivateDeliveries(World& world, std::string group);

    /// With no recipients, the author has to be a reader, and so writes to the admins.
    void send(Site& author, const std::vector<protocol::Member>& to, std::size_t size);
    void text(Site& host, const protocol::Phone& phone, const std::optional<protocol::Member>& to);

    void note_backup(const Site& site);
    void note_restore(const Site& site);

    using Cohorts = OpenDeliveries::Cohorts;
    std::string unmet(const Cohorts& cohorts) const {
        return deliveries_.unmet(final_excuse(cohorts));
    }
    Tally tally(const Cohorts& cohorts) const { return deliveries_.tally(final_excuse(cohorts)); }
    std::size_t size() const { return messages_.size(); }

private:
    using Name = Deliveries::Name;
    using Index = Deliveries::Index;

    struct Sent {
        SiteIndex site = 0;
        protocol::MemberId author;
        std::string words;
        /// The recipients, each with its site.
        std::map<Name, SiteIndex> to;
    };

    void on_event(Site& site, const protocol::Event& event) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void on_withheld(Site& site, const protocol::TextToPhone& text) override;
    void accept(const Site& site, const protocol::MemberId& author, const std::string& words,
                std::vector<protocol::Member> to, const protocol::Group& group);
    Index index_of(const Site& site, std::string_view words) const;
    void arrive(Index index, const protocol::MessageId& id, const Name& recipient);
    void take(const Site& site, const protocol::MessageEvent& event);
    void take(const Site& site, const protocol::ViewEvent& event);
    void take(const protocol::DeliveryEvent& event);
    Deliveries::FinalExcuse final_excuse(const Cohorts& cohorts) const;

    World& world_;
    std::string group_;
    Deliveries deliveries_;
    std::vector<Sent> messages_;
    std::map<protocol::MessageId, Index> by_id_;
    /// Counts the texts of phones, so that none looks like a duplicate of one that was held back.
    std::size_t texts_ = 0;
    std::map<SiteIndex, Index> first_after_backup_;
    /// The members that each site last showed as located there.
    std::map<SiteIndex, std::set<Name>> present_;
};

} // namespace gcs::sim
