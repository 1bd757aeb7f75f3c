#pragma once

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

/// A group that has formed and come to rest, and a site that is not in it yet.
class SettledGroup : Observer {
public:
    static constexpr const char* name = "group";

    struct Setup {
        std::size_t members = 0;
        Conditions conditions;
        protocol::Timers timers;
        Equipment equipment;
        std::optional<protocol::IpSettings> ip_timers;
        std::uint64_t seed = 1;
        protocol::Mode mode = protocol::Mode::open;
    };

    explicit SettledGroup(const Setup& setup);

    /// Forms another group of the same members, with no loss and at once.
    void form(const std::string& group);
    Site& member(std::size_t index) { return *members_[index % members_.size()]; }
    Site& outsider() { return world.sites().back(); }
    void say(std::size_t author, const std::string& text);
    /// Throws unless each member has each message that has been sent.
    void check_delivery() const;
    void send(std::size_t author, const protocol::Content& content);
    /// When each member first saw somebody down.
    const std::map<SiteIndex, Time>& alarms() const { return alarms_; }

    World world;

private:
    void on_event(Site& site, const protocol::Event& event) override;

    protocol::Mode mode_;
    std::vector<Site*> members_;
    std::size_t sent_ = 0;
    std::size_t deliveries_ = 0;
    std::map<SiteIndex, Time> alarms_;
};

} // namespace gcs::sim
