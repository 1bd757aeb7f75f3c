#pragma once

#include "sim/soak/audit.hpp"

namespace gcs::sim {

/// Makes the request if the site is running. A refusal is no fault, since users ask for what cannot
/// be done.
void attempt(const Site& site, const std::function<void()>& request);
/// Like attempt(), for a request that is one step of the site's core.
void attempt_step(Site& site, const std::function<void(protocol::Node&)>& step);

/// Plays the users and the bad luck of one run: joins, leaves, messages, crashes and outages.
class FaultMaker : Observer {
public:
    /// Founds the group and then causes random actions and faults, often several within a minute.
    void run();
    /// Ends every fault. Nodes that died for good stay dead.
    void stop();
    /// Does what the manual says to do for members that have lost each other's numbers.
    void reunite();

    /// Whether a node died for good, left, was removed or was restored: only then can all who know
    /// of a newcomer be gone.
    bool has_lost_knowledge() const { return lost_knowledge_; }

protected:
    struct Habits {
        protocol::Mode mode = protocol::Mode::open;
        /// The share of sites that the founder invites, and that of stopped ones that never return.
        double invited = 0;
        double deaths = 0;
        std::optional<protocol::Role> of_newcomers;
    };

    FaultMaker(World& world, Audit& audit, std::string group, const Habits& habits);

    /// Play what a user does at a site that is running. Both may throw Refusal.
    virtual void use(Site& site) = 0;
    virtual void change_membership(Site& member) = 0;
    /// Lets a subclass aim a fault at the moment of an event. The packets of that step have not
    /// left the site yet.
    virtual void aim_fault_at(const Site&, const protocol::Event&) {}

    void join(Site& newcomer, Site& sponsor);
    /// Schedules the restart of a site that has stopped or soon will, unless it is drawn to die for
    /// good.
    void plan_return(Site& victim);
    void lose_knowledge() { lost_knowledge_ = true; }
    /// Runs `repair` after a random time, which may be seconds or days, unless stop() comes first.
    void later(std::function<void()> repair);
    Site& any_site() { return world_.sites()[dice_.below(world_.sites().size())]; }

    World& world_;
    Dice& dice_;
    std::string group_;

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void found();
    void do_something();
    void break_something(Site& victim);
    void start_later(Site& site);
    void break_ip(Site& victim);
    void cut_routes();
    void cut(const std::set<Network::Route>& routes);
    void restore(Site& site);
    std::map<Network::Route, bool> ways_between_members();

    Audit& audit_;
    Habits habits_;
    std::set<SiteIndex> dead_;
    bool lost_knowledge_ = false;
    bool stopped_ = false;
};

} // namespace gcs::sim
