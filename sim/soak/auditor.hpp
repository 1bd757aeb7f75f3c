#pragma once

#include "sim/soak/audit.hpp"
#include "sim/soak/private_deliveries.hpp"
#include "sim/soak/role_auditor.hpp"
#include "sim/virtual_time/narrator.hpp"

namespace gcs::sim {

/// Checks the promises of an open group from outside, by what the applications are told and by
/// what is on the air. docs/internals/simulator.md lists them.
///
/// A fault in the delivery of a message throws BrokenInvariant at once.
class Auditor : public Audit {
public:
    Auditor(World& world, std::string group);

    void send(Site& author, std::size_t size) override;
    /// Like send(), but with a text that does compress.
    void say(Site& author, std::string_view words);
    /// These two have a member write to the whole group, or to the admins if it is a reader.
    void send(Site& author, const protocol::Content& content, protocol::Urgency urgency);
    void text(Site& host, const protocol::Phone& phone);
    void note_backup(const Site& site) override;
    void note_restore(const Site& site, bool is_noticed) override;
    OpenDeliveries& deliveries() { return deliveries_; }
    PrivateDeliveries& private_deliveries() { return private_; }
    RoleAuditor& roles() { return roles_; }

    /// Starts to note any traffic other than heartbeats and probes of members that are down.
    void begin_calm();
    /// Describes an invariant that must hold once faults have stopped, and does not hold yet. Empty
    /// if all hold.
    std::string unsettled();

    /// The members, in sets that know of each other. More than one means that the group fell apart.
    std::vector<std::vector<Site*>> cohorts();
    std::size_t messages_sent() const { return deliveries_.size(); }
    Tally tally() { return deliveries_.tally(cohorts()) += private_.tally(cohorts()); }
    std::size_t accusations() const { return accusations_; }

private:
    void on_sent(const Parcel& parcel) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void on_event(Site& site, const protocol::Event& event) override;
    bool is_reader(Site& site, const protocol::MemberId& member) const;
    std::string check_views(const std::vector<Site*>& cohort);
    std::string check_circle(const std::vector<Site*>& cohort);

    World& world_;
    std::string group_;
    Narrator narrator_;
    OpenDeliveries deliveries_;
    PrivateDeliveries private_{world_, group_};
    RoleAuditor roles_{world_, group_, deliveries_};
    std::size_t accusations_ = 0;

    std::optional<Time> calm_since_;
    /// The heartbeats of each site since begin_calm(). Those by IP are counted for each recipient,
    /// and those by SMS all together.
    std::map<Network::Route, int> heartbeats_;

    std::string disturbance_;
};

} // namespace gcs::sim
