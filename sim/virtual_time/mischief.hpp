#pragma once

#include "sim/virtual_time/auditor.hpp"

namespace gcs::sim {

/// Plays the users and the bad luck of one run: joins, leaves, messages, crashes and outages.
class Mischief : Observer {
public:
    Mischief(World& world, Auditor& auditor, std::string group);

    /// Founds the group and lets things happen, often several within a minute.
    void run();
    /// Ends every fault. Those that died for good stay dead.
    void stop();

    /// Whether a node died for good, left, was removed or was restored: only then can all who know
    /// of a newcomer be gone.
    bool has_lost_knowledge() const { return lost_knowledge_; }

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void found();
    void do_something();
    void use_phone(Site& host);
    void change_membership(Site& member);
    void join(Site& newcomer, Site& sponsor);
    void break_something(Site& victim);
    void break_ip(Site& victim);
    void cut_routes();
    void restore(Site& site);
    static void attempt(Site& site, const std::function<void(protocol::Node&)>& work);
    /// After a while that may be seconds or days.
    void later(std::function<void()> repair);
    Site& any_site() { return world_.sites()[dice_.below(world_.sites().size())]; }

    World& world_;
    Dice& dice_;
    Auditor& auditor_;
    std::string group_;
    bool has_phones_;
    std::set<SiteIndex> dead_;
    bool lost_knowledge_ = false;
    bool stopped_ = false;
};

} // namespace gcs::sim
