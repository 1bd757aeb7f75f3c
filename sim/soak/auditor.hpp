#pragma once

#include "sim/soak/audit.hpp"
#include "sim/virtual_time/narrator.hpp"

namespace gcs::sim {

/// Checks the promises of an open group from outside, by what the applications are told and by
/// what is on the air. docs/simulator.md lists them.
///
/// It throws BrokenInvariant at once at a duplicate, a message out of order, or an invented one.
class Auditor : public Audit {
public:
    Auditor(World& world, std::string group);

    void send(Site& author, std::size_t size) override;
    /// The same with a text that does compress.
    void say(Site& author, std::string_view words);
    /// The phone texts one to the site, which may or may not serve it.
    void text(Site& host, const protocol::Phone& phone);
    void note_backup(const Site& site) override {
        backups_[site.index()] = listeners_[site.index()];
    }
    void note_restore(const Site& site) override;

    /// Starts to note any traffic other than heartbeats and probes of those who are down.
    void begin_calm();
    /// What does not hold yet of all that must once faults have stopped. Empty if nothing.
    std::string unsettled();

    /// The members, in sets that know of each other. More than one means that the group fell apart.
    std::vector<std::vector<Site*>> cohorts();
    std::size_t messages_sent() const { return messages_.size(); }
    std::size_t accusations() const { return accusations_; }

private:
    struct Sent {
        /// Where the member is located.
        SiteIndex author = 0;
        protocol::MemberId member;
        Bytes content;
        Time when;
        /// As it was first delivered, which is at its author.
        std::optional<protocol::MessageId> id;
        std::set<protocol::NodeId> view;
    };

    struct Listener {
        /// The messages delivered since it last became a member, and all.
        std::set<std::size_t> in_this_stay;
        std::set<std::size_t> delivered;
        std::map<protocol::MemberId, std::size_t> latest_from;
        std::optional<Time> member_since;
    };

    void on_sent(const Parcel& parcel) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void on_event(Site& site, const protocol::Event& event) override;
    void on_note(Site& site, const char* note) override;
    void send_numbered(Site& author, protocol::Content content);
    void check(const Site& site, const protocol::MessageEvent& event);
    void excuse(const Site& site, const protocol::GapEvent& event);
    void follow(Site& site, const protocol::ViewEvent& event);

    std::string check_views(const std::vector<Site*>& cohort);
    std::string check_circle(const std::vector<Site*>& cohort);
    std::string check_messages(const std::vector<Site*>& cohort);
    bool is_owed(std::size_t message, const Site& site);

    World& world_;
    std::string group_;
    Narrator narrator_;
    std::vector<Sent> messages_;
    std::map<SiteIndex, Listener> listeners_;
    std::map<SiteIndex, Listener> backups_;
    /// The messages that were reported as failed for somebody, and those that left for somebody.
    std::set<protocol::MessageId> failed_;
    std::set<protocol::MessageId> left_;
    std::set<std::pair<SiteIndex, std::size_t>> excused_;
    /// Those that did not stay up throughout, and those that somebody dropped.
    std::set<SiteIndex> unsteady_;
    std::set<SiteIndex> dropped_;
    std::set<SiteIndex> restored_;
    std::set<protocol::MemberId> removed_;
    /// The messages that each site has sent to each phone.
    std::set<std::tuple<SiteIndex, PhoneNumber, protocol::MessageId>> copies_;
    std::size_t accusations_ = 0;

    std::optional<Time> calm_since_;
    /// Those by IP count for each recipient, and those by SMS all together.
    std::map<Network::Route, int> heartbeats_;

    std::string disturbance_;
};

} // namespace gcs::sim
